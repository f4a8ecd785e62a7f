package countsketch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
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

// adders returns the four ways to sketch a.
func adders(tb testing.TB, a *mat.Dense) map[string]func(Window, blas64.General, []float64) error {
	columns := mat.DenseCopyOf(a.T())
	sparse, err := csr.From(columns)
	if err != nil {
		tb.Fatal(err)
	}
	mul := func(dst, x []float64) { kernels.MulVec(dst, a.RawMatrix(), x) }
	return map[string]func(Window, blas64.General, []float64) error{
		"sparse":   func(w Window, dst blas64.General, d []float64) error { return w.AddSparse(dst, sparse, d) },
		"dense":    func(w Window, dst blas64.General, d []float64) error { return w.AddDense(dst, columns.RawMatrix(), d) },
		"rows":     func(w Window, dst blas64.General, d []float64) error { return w.AddRows(dst, a.RawMatrix(), d) },
		"products": func(w Window, dst blas64.General, d []float64) error { return w.AddProducts(dst, mul, d) },
	}
}

func TestAddMatchesDenseProduct(t *testing.T) {
	const m, n, width, skipped = 19, 3000, 24, 11
	a, scale, before := gaussian(m, n, 0.4), gaussian(1, n, 0.9).RawRowView(0), gaussian(width, m, 1)
	var scaled, want mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v * scale[j] }, a)
	want.Mul(written(drawn(t, nil, n, width, 3, 7, skipped)).T(), scaled.T())
	want.Add(&want, before)
	for name, add := range adders(t, a) {
		var first *mat.Dense
		for _, threads := range []int{1, 2, 7} {
			team, got := kernels.NewTeam(t.Context(), threads), mat.DenseCopyOf(before)
			err := add(drawn(t, team, n+2*skipped, width, 3, 7, 0).All().Skip(skipped), got.RawMatrix(), scale)
			if team.Close(); err != nil || !mat.EqualApprox(got, &want, 1e-12) || first != nil && !mat.Equal(got, first) {
				t.Errorf("%s on %d threads is wrong, or differs from one thread; error %v", name, threads, err)
			}
			first = got
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := add(drawn(t, kernels.NewTeam(ctx, 1), n, width, 3, 7, 0).All(), first.RawMatrix(), scale); !errors.Is(err, context.Canceled) {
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

func TestHeavy(t *testing.T) {
	for _, c := range []struct {
		score       []float64
		limit       int
		want        []int
		description string
	}{
		{[]float64{1, 8, 0, 4, 2}, 2, []int{1, 3}, "the largest, in order"},
		{[]float64{1, 0, -3, math.NaN(), 1e-300}, 9, []int{0, 4}, "only positive scores"},
		{[]float64{9, 2, 2.01, 2}, 3, []int{0}, "no part of a tie"},
		{[]float64{1, math.Inf(1)}, 1, []int{1}, "an overflow"},
		{[]float64{1, 2}, 0, nil, "no room"},
	} {
		if got := Heavy(nil, nil, c.score, c.limit); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.description, got, c.want)
		}
	}
	score := gaussian(1, 5000, 1).RawRowView(0)
	for j := range score {
		score[j] = math.Exp(5 * score[j])
	}
	heavy := Heavy(nil, nil, score, 200)
	cut := slices.Sorted(slices.Values(score))[len(score)-len(heavy)]
	if len(heavy) > 200 || len(heavy) < 190 || slices.ContainsFunc(heavy, func(j int) bool { return score[j] < cut }) {
		t.Errorf("the %d columns are not the largest 200 or nearly so", len(heavy))
	}
}

func BenchmarkAdd(b *testing.B) {
	const m, n, width = 200, 10_000, 400
	team := kernels.NewTeam(b.Context(), 0)
	defer team.Close()
	w, dst, scale := drawn(b, team, n, width, 2, 1, 0), mat.NewDense(width, m, nil), slices.Repeat([]float64{1}, n)
	for _, density := range []float64{0.02, 1} {
		for name, add := range adders(b, gaussian(m, n, density)) {
			if (name == "sparse") != (density < 1) {
				continue
			}
			b.Run(fmt.Sprintf("%s/density=%v", name, density), func(b *testing.B) {
				b.SetBytes(int64(8 * m * n * density))
				for b.Loop() {
					if err := add(w.All(), dst.RawMatrix(), scale); err != nil {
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
