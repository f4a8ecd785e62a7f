package supernodal

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/kernels"
)

// A builder collects the columns of a test matrix.
type builder struct {
	*rand.Rand
	m, n     int
	row, col []int
	value    []float64
}

func newBuilder(seed uint64, m int) *builder {
	return &builder{Rand: rand.New(rand.NewPCG(seed, 1)), m: m}
}

func (b *builder) column(rows ...int) {
	for _, i := range rows {
		b.row, b.col, b.value = append(b.row, i), append(b.col, b.n), append(b.value, b.NormFloat64())
	}
	b.n++
}

// slacks adds a unit column for each row from the given one on.
func (b *builder) slacks(from int) *builder {
	for i := from; i < b.m; i++ {
		b.column(i)
		b.value[len(b.value)-1] = 1
	}
	return b
}

func (b *builder) random(count, length int) *builder {
	for range count {
		b.column(b.Perm(b.m)[:length]...)
	}
	return b
}

// twins adds runs of one to six columns with the same rows.
func (b *builder) twins(runs, length int) *builder {
	for run := range runs {
		rows := b.Perm(b.m)[:length]
		for range 1 + run%6 {
			b.column(rows...)
		}
	}
	return b
}

// grid joins each row to its neighbours in a mesh with the given strides.
func (b *builder) grid(strides ...int) *builder {
	for i := range b.m {
		for _, stride := range strides {
			if i+stride < b.m {
				b.column(i, i+stride)
			}
		}
	}
	return b
}

// leaves appends rows that each share a column with some of the present ones.
func (b *builder) leaves(count, links int) *builder {
	for hubs := b.m; b.m < hubs+count; b.m++ {
		b.column(append(b.Perm(hubs)[:links], b.m)...)
		b.column(b.m)
	}
	return b
}

// dependent appends rows that are each the sum of two earlier ones.
func (b *builder) dependent(count int) *builder {
	for range count {
		first, second := b.IntN(b.m), b.IntN(b.m)
		for k, i := range b.row {
			if i == first || i == second {
				b.row, b.col, b.value = append(b.row, b.m), append(b.col, b.col[k]), append(b.value, b.value[k])
			}
		}
		b.m++
	}
	return b
}

func (b *builder) build(tb testing.TB) *csr.Matrix {
	tb.Helper()
	columns, err := csr.FromTriplets(b.n, b.m, b.col, b.row, b.value)
	if err != nil {
		tb.Fatal(err)
	}
	return columns
}

// spread returns n positive values that span the given orders of magnitude.
func spread(r *rand.Rand, n int, orders float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Pow(10, orders*(r.Float64()-0.5))
	}
	return x
}

func setUp(tb testing.TB, team *kernels.Team, columns *csr.Matrix) (*Analysis, *Factor) {
	tb.Helper()
	a, err := Analyze(team, columns, Unlimited)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := NewFactor(team, a)
	if err != nil {
		tb.Fatal(err)
	}
	return a, f
}

func factorize(tb testing.TB, f *Factor, weight, diagonal []float64) int {
	tb.Helper()
	dropped, err := f.Factorize(weight, diagonal)
	if err != nil {
		tb.Fatal(err)
	}
	return dropped
}

// multiply returns A·diag(weight)·Aᵀ·x and the diagonal of that matrix.
func multiply(columns *csr.Matrix, weight, x []float64) (y, diagonal []float64) {
	y, diagonal = make([]float64, len(x)), make([]float64, len(x))
	for j, w := range weight {
		index, value := columns.Row(j)
		sum := 0.0
		for k, i := range index {
			sum += value[k] * x[i]
		}
		for k, i := range index {
			y[i] += w * sum * value[k]
			diagonal[i] += w * value[k] * value[k]
		}
	}
	return y, diagonal
}

// residual solves a consistent system and returns the residual relative to the
// right-hand side and to the solution, with M scaled to a unit diagonal.
func residual(f *Factor, columns *csr.Matrix, weight []float64) (relative, backward float64) {
	x := spread(rand.New(rand.NewPCG(7, 7)), len(f.order), 1)
	_, diagonal := multiply(columns, weight, x)
	for i, d := range diagonal {
		if d > 0 {
			x[i] /= math.Sqrt(d)
		}
	}
	b, _ := multiply(columns, weight, x)
	copy(x, b)
	f.Solve(x)
	got, _ := multiply(columns, weight, x)
	var wrong, size, solution float64
	for i, d := range diagonal {
		if d > 0 {
			wrong, size = wrong+(got[i]-b[i])*(got[i]-b[i])/d, size+b[i]*b[i]/d
			solution += x[i] * x[i] * d
		}
	}
	return math.Sqrt(wrong / size), math.Sqrt(wrong / solution)
}

type shape struct {
	name  string
	b     *builder
	dense int
}

func shapes() []shape {
	return []shape{
		{"twin columns", newBuilder(20, 120).twins(60, 12).slacks(0), 0},
		{"one row", newBuilder(1, 1).slacks(0), 0},
		{"diagonal", newBuilder(2, 40).slacks(0), 0},
		{"path", newBuilder(3, 200).slacks(0).grid(1), 0},
		{"mesh", newBuilder(4, 625).slacks(0).grid(1, 25), 0},
		{"cube", newBuilder(5, 729).slacks(0).grid(1, 9, 81), 0},
		{"forest", newBuilder(6, 300).slacks(0).random(120, 2).random(3, 0), 0},
		{"random", newBuilder(7, 900).slacks(0).random(1200, 4), 0},
		{"cliques", newBuilder(8, 800).slacks(0).random(40, 50), 0},
		{"wide panel", newBuilder(12, 700).slacks(0).random(3000, 4), 0},
		{"many leaves", newBuilder(13, 40).slacks(0).leaves(900, 12), 0},
		{"full", newBuilder(9, 70).random(200, 70), 0},
		{"dense columns", newBuilder(10, 600).slacks(0).grid(1).random(3, 600).random(2, 300), 5},
		{"many dense columns", newBuilder(14, 500).slacks(0).random(20, 400), 20},
		{"singular sparse part", newBuilder(11, 500).slacks(4).random(6, 500), 6},
	}
}

// allShapes adds one with large supernodes below the root, which is too large for
// a dense solution to compare with.
func allShapes() []shape {
	if testing.Short() {
		return shapes()
	}
	return append(shapes(), shape{name: "large cube", b: newBuilder(15, 8000).slacks(0).grid(1, 20, 400)})
}
