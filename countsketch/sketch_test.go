package countsketch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/kernels"
)

func drawn(tb testing.TB, team *kernels.Team, rows, width, nonzeros int, seed uint64, first int) *Sketch {
	w, err := New(team, rows, width, nonzeros)
	if err != nil {
		tb.Fatal(err)
	}
	w.Draw(seed, first)
	return w
}

func written(w *Sketch) *mat.Dense {
	rows, width := w.Dims()
	dense, unit, column := mat.NewDense(rows, width, nil), make([]float64, width), make([]float64, rows)
	for k := range width {
		unit[k] = 1
		w.MulVec(column, unit)
		dense.SetCol(k, column)
		unit[k] = 0
	}
	return dense
}

func gaussian(rows, cols int, density float64) *mat.Dense {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]float64, rows*cols)
	for k := range data {
		if random.Float64() < density {
			data[k] = random.NormFloat64()
		}
	}
	return mat.NewDense(rows, cols, data)
}

func TestEachRowHasOneSignInEachBlock(t *testing.T) {
	const rows, blockSize, nonzeros = 6000, 4, 3
	w := written(drawn(t, nil, rows, blockSize*nonzeros-1, nonzeros, 1, 0))
	counts := map[[2]int]float64{}
	for j := range rows {
		var blocks []int
		for k, v := range w.RawRowView(j) {
			if v != 0 {
				blocks = append(blocks, k/blockSize)
				counts[[2]int{k, int(math.Round(v * math.Sqrt(nonzeros) * 1e9))}]++
			}
		}
		if !slices.Equal(blocks, []int{0, 1, 2}) {
			t.Fatalf("row %d is %v", j, w.RawRowView(j))
		}
	}
	const mean = rows / blockSize / 2
	for k := range blockSize * nonzeros {
		for _, sign := range []int{1e9, -1e9} {
			if got := counts[[2]int{k, sign}]; math.Abs(got-mean) > 4*math.Sqrt(mean) {
				t.Errorf("column %d has %v entries of one sign and size 1/√s, want about %d", k, got, mean)
			}
		}
	}
}

func TestSameSketchForAnySplit(t *testing.T) {
	const rows, cut = 9000, 1237
	team := kernels.NewTeam(t.Context(), 3)
	defer team.Close()
	whole := written(drawn(t, nil, rows, 12, 2, 5, 0))
	var joined mat.Dense
	joined.Stack(written(drawn(t, team, cut, 12, 2, 5, 0)), written(drawn(t, team, rows-cut, 12, 2, 5, cut)))
	if !mat.Equal(whole, &joined) || mat.Equal(whole, written(drawn(t, nil, rows, 12, 2, 6, 0))) {
		t.Error("W must depend on the seed, and on nothing else")
	}
}

// The singular values of VW lie near 1 ± √(m/w), both when V is spread over all
// columns and when it sits on m of them, which is the worst case for a sparse W.
func TestDistortion(t *testing.T) {
	const m, n, width = 30, 300, 16 * 30
	var spread mat.SVD
	var basis mat.Dense
	spread.Factorize(gaussian(n, m, 1), mat.SVDThinU)
	spread.UTo(&basis)
	for seed := range uint64(5) {
		w := written(drawn(t, nil, n, width, 8, seed, 0))
		var mixed mat.Dense
		mixed.Mul(basis.T(), w)
		for name, vw := range map[string]mat.Matrix{"spread": &mixed, "coherent": w.Slice(0, m, 0, width)} {
			var svd mat.SVD
			svd.Factorize(vw, mat.SVDNone)
			if values := svd.Values(nil); values[0] > 1.3 || values[m-1] < 0.7 {
				t.Errorf("seed %d, %s: singular values from %v to %v, want 1 ± 0.25", seed, name, values[m-1], values[0])
			}
		}
	}
}

// storages returns a in every layout that has a routine of its own, and in one that has none.
func storages(tb testing.TB, a *mat.Dense) map[string]mat.Matrix {
	columns := mat.DenseCopyOf(a.T())
	sparse, err := csr.From(columns)
	if err != nil {
		tb.Fatal(err)
	}
	return map[string]mat.Matrix{"sparse": sparse.T(), "dense": columns.T(), "rows": a, "foreign": sparse.ToSparse().T()}
}

func TestApplyRefusesWhatDoesNotFit(t *testing.T) {
	w, a, scale, dst := drawn(t, nil, 10, 4, 2, 1, 0), gaussian(3, 8, 1), make([]float64, 8), mat.NewDense(4, 3, nil).RawMatrix()
	short := dst
	short.Data = short.Data[:11]
	if err := w.Apply(dst, a, 2, scale); err != nil {
		t.Fatal(err)
	}
	for name, err := range map[string]error{
		"no matrix":     w.Apply(dst, nil, 0, scale),
		"before row 0":  w.Apply(dst, a, -1, scale),
		"past the end":  w.Apply(dst, a, 3, scale),
		"a scale short": w.Apply(dst, a, 0, scale[1:]),
		"transposed":    w.Apply(mat.NewDense(3, 4, nil).RawMatrix(), a, 0, scale),
		"a value short": w.Apply(short, a, 0, scale),
	} {
		if err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestApplyMatchesDenseProduct(t *testing.T) {
	const m, n, width, skipped = 19, 3000, 24, 11
	a, scale, before := gaussian(m, n, 0.4), gaussian(1, n, 0.9).RawRowView(0), gaussian(width, m, 1)
	var scaled, want mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v * scale[j] }, a)
	want.Mul(written(drawn(t, nil, n, width, 3, 7, skipped)).T(), scaled.T())
	want.Add(&want, before)
	for name, a := range storages(t, a) {
		var first *mat.Dense
		for _, threads := range []int{1, 2, 7} {
			team, got := kernels.NewTeam(t.Context(), threads), mat.DenseCopyOf(before)
			err := drawn(t, team, n+2*skipped, width, 3, 7, 0).Apply(got.RawMatrix(), a, skipped, scale)
			team.Close()
			if err != nil || !mat.EqualApprox(got, &want, 1e-12) || first != nil && !mat.Equal(got, first) {
				t.Errorf("%s on %d threads is wrong, or differs from one thread; error %v", name, threads, err)
			}
			first = got
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := drawn(t, kernels.NewTeam(ctx, 1), n, width, 3, 7, 0).Apply(first.RawMatrix(), a, 0, scale); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", name, err)
		}
	}
}

func TestNewRefusesBadSizes(t *testing.T) {
	for _, size := range [][3]int{{-1, 4, 1}, {1, 4, 0}, {1, 2, 3}, {1, maxWidth + 1, 1}} {
		if _, err := New(nil, size[0], size[1], size[2]); err == nil {
			t.Errorf("%v was accepted", size)
		}
	}
}

func BenchmarkApply(b *testing.B) {
	const m, n, width = 200, 10_000, 400
	team := kernels.NewTeam(b.Context(), 0)
	defer team.Close()
	w, dst, scale := drawn(b, team, n, width, 2, 1, 0), mat.NewDense(width, m, nil), slices.Repeat([]float64{1}, n)
	for _, density := range []float64{0.02, 1} {
		for name, a := range storages(b, gaussian(m, n, density)) {
			if (name == "sparse") != (density < 1) || name == "foreign" {
				continue
			}
			b.Run(fmt.Sprintf("%s/density=%v", name, density), func(b *testing.B) {
				b.SetBytes(int64(8 * m * n * density))
				for b.Loop() {
					if err := w.Apply(dst.RawMatrix(), a, 0, scale); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkDraw(b *testing.B) {
	w := drawn(b, nil, 100_000, 400, 2, 1, 0)
	for b.Loop() {
		w.Draw(2, 0)
	}
}
