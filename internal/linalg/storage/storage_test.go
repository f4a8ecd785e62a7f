package storage

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gonumProducts is a caller's own matrix.
type gonumProducts struct{ mat.Matrix }

func (p gonumProducts) MulVec(dst, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(p.Matrix, mat.NewVecDense(len(x), x))
}

func (p gonumProducts) MulTransVec(dst, y []float64) { gonumProducts{p.T()}.MulVec(dst, y) }

const rows, cols = 37, 3000

// sample has mostly short columns, and some that are full or empty.
func sample() *mat.Dense {
	random, a := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, cols, nil)
	a.Apply(func(_, j int, _ float64) float64 {
		if j%50 != 1 && (j%9 == 0 || random.IntN(10) == 0) {
			return random.NormFloat64()
		}
		return 0
	}, a)
	return a
}

func positive(n int) []float64 {
	random, v := rand.New(rand.NewPCG(3, uint64(n))), make([]float64, n)
	for i := range v {
		v[i] = random.Float64()
	}
	return v
}

var storages = map[string]func(*kernels.Team, *mat.Dense) Columns{
	"dense by rows": func(team *kernels.Team, a *mat.Dense) Columns { return must(NewColumns(team, a)) },
	"dense by columns": func(team *kernels.Team, a *mat.Dense) Columns {
		return must(NewColumns(team, mat.DenseCopyOf(a.T()).T()))
	},
	"sparse":   func(team *kernels.Team, a *mat.Dense) Columns { return must(NewColumns(team, must(csr.From(a)))) },
	"implicit": func(team *kernels.Team, a *mat.Dense) Columns { return must(FromProducts(team, gonumProducts{a})) },
	"joined": func(team *kernels.Team, a *mat.Dense) Columns {
		return Join(team, must(NewColumns(team, must(csr.From(a.Slice(0, rows, 0, 2000))))), must(NewColumns(team, a.Slice(0, rows, 2000, cols))))
	},
}

// outputs returns the products, the Gram matrix and a sketch.
func outputs(team *kernels.Team, c Columns) []float64 {
	sum, dots, fused, weight, q := make([]float64, rows), make([]float64, cols), make([]float64, rows), positive(cols), positive(rows)
	c.MulVec(sum, weight)
	c.MulTransVec(dots, q)
	if spare := c.MulNormal(fused, weight, q); spare != nil && !floats.EqualApprox(spare, dots, 1e-13) {
		panic("MulNormal returns other dots than MulTransVec")
	}
	w := must(countsketch.New(team, cols, 20, 2))
	w.Draw(7, 0)
	gram, sketch := memory.NewMatrix(rows, rows), memory.NewMatrix(20, rows)
	if err := errors.Join(c.AddGram(kernels.NewBlocks(team), gram, weight), c.AddSketch(sketch, w, 0, weight)); err != nil {
		panic(err)
	}
	return slices.Concat(sum, dots, fused, gram.Data, sketch.Data)
}

// The implicit form is the reference: it does everything through gonum's products.
func TestEveryStorageAgreesOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	a := sample()
	want := outputs(nil, storages["implicit"](nil, a))
	for name, store := range storages {
		serial := outputs(nil, store(nil, a))
		if !floats.EqualApprox(serial, want, 1e-11) {
			t.Errorf("%s differs from the reference", name)
		}
		team := kernels.NewTeam(t.Context(), 3)
		if !slices.Equal(outputs(team, store(team, a)), serial) {
			t.Errorf("%s gives other bits on three threads", name)
		}
		team.Close()
	}
}

func TestSelectAndNorms(t *testing.T) {
	a := sample()
	many := make([]int, 100)
	for k := range many {
		many[k] = 29 * k
	}
	for name, store := range storages {
		c := store(nil, a)
		for _, chosen := range [][]int{{}, {1, 9, 2500}, many} {
			got := must(must(c.Select(chosen)).Sparse())
			if count, _ := got.Dims(); count != len(chosen) {
				t.Fatalf("%s: selected %d columns of %d", name, count, len(chosen))
			}
			for k, j := range chosen {
				if !slices.Equal(mat.Row(nil, k, got), mat.Col(nil, j, a)) {
					t.Errorf("%s: selected column %d is not column %d", name, k, j)
				}
			}
		}
		factor := 1 + 1e-14
		if name == "implicit" {
			factor = 5 // an estimate
		}
		for j, got := range c.SquaredNorms() {
			if want := mat.Dot(a.ColView(j), a.ColView(j)); got > factor*want || want > factor*got {
				t.Fatalf("%s: column %d has squared norm %v; want %v", name, j, got, want)
			}
		}
	}
}

func TestMirroredAndUnitColumns(t *testing.T) {
	stored := must(NewColumns(nil, mat.NewDense(2, 2, []float64{1, 2, 3, 4})))
	a := must(Compose(nil, stored, []int{1}, []Unit{{0, -1}, {0, 1}}))
	product, weight, diagonal := make([]float64, 2), make([]float64, 2), make([]float64, 2)
	v := []float64{1, 10, 100, 1000, 10000}
	a.MulVec(product, v)
	a.Fold(weight, diagonal, v)
	if got := slices.Concat(product, weight, diagonal); !slices.Equal(got, []float64{8821, -357, 1, 110, 11000, 0}) {
		t.Errorf("product, weights and diagonal are %v", got)
	}
	a.MulNormal(product, v, []float64{1, 10})
	if !slices.Equal(product, []float64{20271, 18573}) {
		t.Errorf("the normal product is %v", product)
	}
	if got, want := must(a.Sparse()).T(), mat.NewDense(2, 5, []float64{1, 2, -2, -1, 1, 3, 4, -4, 0, 0}); !mat.Equal(got, want) {
		t.Errorf("written out, the matrix is\n%v", mat.Formatted(got))
	}
}

// forgetful has the wrong transpose.
type forgetful struct{ gonumProducts }

func (forgetful) MulTransVec(dst, _ []float64) { copy(dst, positive(len(dst))) }

func TestBadInput(t *testing.T) {
	a := sample()
	if _, err := FromProducts(nil, forgetful{gonumProducts{a}}); err == nil {
		t.Error("accepted products that are not transposes")
	}
	stored := must(NewColumns(nil, a))
	if _, err := Compose(nil, stored, []int{cols}, nil); err == nil {
		t.Error("mirrored a column that is not there")
	}
	if _, err := Compose(nil, stored, nil, []Unit{{rows, 1}}); err == nil {
		t.Error("accepted a unit beyond the rows")
	}
	a.Set(5, 2999, math.Inf(-1))
	for _, m := range []mat.Matrix{a, mat.DenseCopyOf(a.T()).T(), struct{ mat.Matrix }{a}} {
		var entry *csr.EntryError
		if _, err := NewColumns(nil, m); !errors.As(err, &entry) || entry.Row != 5 || entry.Column != 2999 {
			t.Errorf("%T: got %v", m, err)
		}
	}
}

func BenchmarkFused(b *testing.B) {
	a := sample()
	for _, name := range []string{"dense by columns", "dense by rows", "sparse"} {
		b.Run(name, func(b *testing.B) {
			c, dst, weight, q := storages[name](nil, a), make([]float64, rows), positive(cols), positive(rows)
			b.ReportAllocs()
			for b.Loop() {
				c.MulNormal(dst, weight, q)
			}
		})
	}
}
