package main

import (
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

func Example() {
	main()
	// Output: pure columns: [4 11 19 27]
}

// unexplained returns how far the pixels are from the span of some of them.
func unexplained(a *mat.Dense, chosen []int) float64 {
	rows, _ := a.Dims()
	basis := mat.NewDense(rows, len(chosen), nil)
	for k, j := range chosen {
		basis.SetCol(k, mat.Col(nil, j, a))
	}
	var shares, rest mat.Dense
	_ = shares.Solve(basis, a) // an ill-conditioned choice only leaves more
	rest.Mul(basis, &shares)
	rest.Sub(&rest, a)
	return mat.Norm(&rest, 2)
}

// The scene has four materials and no reference answer. Their pixels must explain it better than nearly any other four.
func TestJasperRidge(t *testing.T) {
	const materials, step, draws = 4, 7, 200
	file, err := os.Open(publicdata.Path(t, "uses", "jasper_198x400.npy"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	scene, err := npy.Read(t.Context(), file, nil)
	if err != nil {
		t.Fatal(err)
	}
	bands, all := scene.Dims()
	pixels := mat.NewDense(bands, all/step, nil)
	pixels.Apply(func(i, j int, _ float64) float64 { return scene.At(i, j*step) }, pixels)
	var svd mat.SVD
	var u, reduced mat.Dense
	if !svd.Factorize(pixels, mat.SVDThinU) {
		t.Fatal("the SVD failed")
	}
	svd.UTo(&u)
	reduced.Mul(u.Slice(0, bands, 0, materials).T(), pixels)
	pure, err := hottopixx(t.Context(), &reduced, materials)
	if err != nil {
		t.Fatal(err)
	}
	random, ours, better := rand.New(rand.NewPCG(1, 1)), unexplained(pixels, pure), 0
	for range draws {
		if unexplained(pixels, random.Perm(all / step)[:materials]) < ours {
			better++
		}
	}
	if better > draws/10 {
		t.Errorf("%d of %d random choices are better than %v", better, draws, pure)
	}
}
