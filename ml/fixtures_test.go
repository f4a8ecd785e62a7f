package ml_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/ml"
)

var seeds = flag.Int("seeds", 3, "random problems of each shape and flaw in the comparisons with Solve")

var ctx = context.Background()

// must returns v, and fails the test by a panic if there is an error.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func gaussian(random *rand.Rand, rows, cols int) *mat.Dense {
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, x)
	return x
}

func times(a mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

// responses returns a noisy function of the first three features.
func responses(random *rand.Rand, x mat.Matrix) []float64 {
	rows, _ := x.Dims()
	y := make([]float64, rows)
	for i := range y {
		y[i] = 2*x.At(i, 0) - x.At(i, 1) + x.At(i, 2) + 0.7*random.NormFloat64()
	}
	return y
}

// classify cuts the responses into classes 0, 1, ... at the given shares.
func classify(y []float64, shares ...float64) []float64 {
	sorted, labels := slices.Sorted(slices.Values(y)), make([]float64, len(y))
	for i, v := range y {
		for _, share := range shares {
			if v >= sorted[int(share*float64(len(y)))] {
				labels[i]++
			}
		}
	}
	return labels
}

func twoClasses(seed uint64, rows, cols int) (*mat.Dense, []float64) {
	random := seeded(seed)
	x := gaussian(random, rows, cols)
	return x, classify(responses(random, x), 0.6)
}

// flaws make Gaussian data degenerate.
var flaws = []struct {
	name  string
	entry func(x *mat.Dense, i, j int) float64
}{
	{"plain", func(x *mat.Dense, i, j int) float64 { return x.At(i, j) }},
	{"duplicate features", func(x *mat.Dense, i, j int) float64 { return x.At(i, j/2) }},
	{"duplicate samples", func(x *mat.Dense, i, j int) float64 { return x.At(i/2, j) }},
	{"constant features", func(x *mat.Dense, i, j int) float64 { return []float64{x.At(i, j), x.At(i, j), 0, 0.1}[j%4] }},
	{"wild scales", func(x *mat.Dense, i, j int) float64 { return x.At(i, j) * math.Pow10([]int{0, 4, -4, 2, -2}[j%5]) }},
	{"offsets", func(x *mat.Dense, i, j int) float64 { return x.At(i, j) + 1000*float64(j%2) }},
	{"sparse binary", func(x *mat.Dense, i, j int) float64 { return math.Max(0, math.Copysign(1, x.At(i, j)-1)) }},
}

// A trial is random data, as a dense matrix and in the storage under test.
type trial struct {
	*rand.Rand
	dense  *mat.Dense
	stored mat.Matrix
	// y is a response, drawn before the data was flawed.
	y       []float64
	options sketchlp.Options
}

func (r trial) chance(p float64) bool { return r.Float64() < p }

// weights returns nil or n weights, some of them zero.
func (r trial) weights(n int) []float64 {
	if r.chance(0.5) {
		return nil
	}
	weights := make([]float64, n)
	for i := range weights {
		if !r.chance(0.1) {
			weights[i] = 0.1 + 3*r.Float64()
		}
	}
	return weights
}

// eachTrial runs test on every shape and flaw, with a random storage and route. It takes the first
// few seeds, and the pinned ones.
func eachTrial(t *testing.T, shapes [][2]int, test func(*testing.T, trial), pinned ...int) {
	for s, shape := range shapes {
		for f, flaw := range flaws {
			for _, seed := range append(numeric.Indices(*seeds), pinned...) {
				t.Run(fmt.Sprintf("%dx%d/%s/%d", shape[0], shape[1], flaw.name, seed), func(t *testing.T) {
					r := trial{Rand: rand.New(rand.NewPCG(uint64(seed), uint64(100*s+f))), dense: new(mat.Dense)}
					x := gaussian(r.Rand, shape[0], shape[1])
					r.y = responses(r.Rand, x)
					r.dense.Apply(func(i, j int, _ float64) float64 { return flaw.entry(x, i, j) }, x)
					r.stored = storages(r.dense)[r.IntN(5)]
					r.options.NoWorkingSet = r.chance(0.2)
					if r.chance(0.2) {
						r.options.Linear = sketchlp.Sketch
					}
					r.options.InteriorFirst = (seed+f)%3 == 2
					test(t, r)
				})
			}
		}
	}
}

func storages(x *mat.Dense) []mat.Matrix {
	rows := must(csr.From(x))
	return []mat.Matrix{x, mat.DenseCopyOf(x.T()).T(), rows, rows.Transpose().T(), rows.ToSparse()}
}

// An explicit problem is a model's loss and penalty, for Solve to minimise.
type explicit struct {
	x                 mat.Matrix
	target, low, high []float64
	penalty           []float64
	intercept         bool
}

// objective recomputes the loss and the penalty of a plane.
func (e explicit) objective(p ml.Plane) (sum float64) {
	for k, j := range p.Index {
		sum += e.penalty[j] * math.Abs(p.Value[k])
	}
	for i, r := range e.target {
		r -= p.Intercept
		for k, j := range p.Index {
			r -= p.Value[k] * e.x.At(i, j)
		}
		sum += max(e.high[i]*r, e.low[i]*r)
	}
	return sum
}

// optimum solves Xw⁺ − Xw⁻ + r⁺ − r⁻ + b = target.
func (e explicit) optimum(t *testing.T) float64 {
	t.Helper()
	m, n := e.x.Dims()
	a := mat.NewDense(m, 2*n+2*m+1, nil)
	for i := range m {
		for j := range n {
			a.Set(i, j, e.x.At(i, j))
			a.Set(i, n+j, -e.x.At(i, j))
		}
		a.Set(i, 2*n+i, 1)
		a.Set(i, 2*n+m+i, -1)
		if e.intercept {
			a.Set(i, 2*n+2*m, 1)
		}
	}
	c := slices.Concat(e.penalty, e.penalty, e.high, floats.ScaleTo(make([]float64, m), -1, e.low), []float64{0})
	lower := append(make([]float64, len(c)-1), math.Inf(-1))
	result := must(sketchlp.Solve(ctx, sketchlp.Problem{C: c, A: a, RowLower: e.target, RowUpper: e.target, Lower: lower}, nil))
	if result.Status != sketchlp.Optimal {
		t.Fatalf("the explicit LP is %s", result.Status)
	}
	return result.Objective
}

func (e explicit) compare(t *testing.T, p ml.Plane) {
	t.Helper()
	floor := 1e-2 * e.objective(ml.Plane{})
	near(t, "the recomputed objective", e.objective(p), p.Objective, 1e-8*max(p.Objective, floor))
	near(t, "the objective", p.Objective, e.optimum(t), 1e-6*max(p.Objective, floor))
	if !e.intercept && p.Intercept != 0 {
		t.Errorf("the intercept is %v, and none was asked for", p.Intercept)
	}
}

func hingeOf(x mat.Matrix, labels []float64, class float64, weights, penalty []float64, intercept bool) explicit {
	e := explicit{x: x, penalty: penalty, intercept: intercept}
	for i, label := range labels {
		sign := -1.0
		if label == class {
			sign = 1
		}
		e.target = append(e.target, sign)
		e.low, e.high = append(e.low, min(sign*weights[i], 0)), append(e.high, max(sign*weights[i], 0))
	}
	return e
}

func pinballOf(x mat.Matrix, y []float64, tau float64, weights, penalty []float64, intercept bool) explicit {
	scaled := func(factor float64) []float64 { return floats.ScaleTo(make([]float64, len(y)), factor, weights) }
	return explicit{x, y, scaled(tau - 1), scaled(tau), penalty, intercept}
}

// orOnes returns a copy of the weights, or n ones.
func orOnes(weights []float64, n int) []float64 {
	if weights == nil {
		return slices.Repeat([]float64{1}, n)
	}
	return slices.Clone(weights)
}

// penalties returns λ for each feature, times its spread if standardising.
func penalties(x mat.Matrix, weights []float64, lambda float64, standardize, intercept bool) []float64 {
	_, n := x.Dims()
	penalty := slices.Repeat([]float64{lambda}, n)
	for j := 0; j < n && standardize; j++ {
		column := mat.Col(nil, j, x)
		if intercept {
			floats.AddConst(-floats.Dot(weights, column)/floats.Sum(weights), column)
		}
		floats.Mul(column, column)
		if spread := math.Sqrt(floats.Dot(weights, column) / floats.Sum(weights)); spread > 1e-12 {
			penalty[j] *= spread
		}
	}
	return penalty
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g; want %.12g within %.1e", what, got, want, tolerance)
	}
}

func wantOptimal(t *testing.T, s ml.Summary) {
	t.Helper()
	if s.Status != sketchlp.Optimal {
		t.Fatalf("not optimal: %+v", s)
	}
}

func wantExact(t *testing.T, s ml.Summary) {
	t.Helper()
	wantOptimal(t, s)
	if !s.Exact {
		t.Errorf("not exact: %+v", s)
	}
}
