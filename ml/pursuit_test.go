package ml_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// products hides a matrix behind its products.
type products struct{ a mat.Matrix }

func (p products) Dims() (rows, cols int)       { return p.a.Dims() }
func (p products) MulVec(dst, x []float64)      { copy(dst, times(p.a, x)) }
func (p products) MulTransVec(dst, y []float64) { copy(dst, times(p.a.T(), y)) }

func TestPlantedSignal(t *testing.T) {
	const rows, cols, nonzeros = 150, 3000, 12
	random := seeded(8)
	a, planted := gaussian(random, rows, cols), make([]float64, cols)
	for _, j := range random.Perm(cols)[:nonzeros] {
		planted[j] = random.NormFloat64()
	}
	for _, scale := range []float64{1, 1e-8, 1e8} {
		want := floats.ScaleTo(make([]float64, cols), scale, planted)
		b := times(a, want)
		for _, signal := range []*ml.Signal{must(ml.BasisPursuit(ctx, a, b, nil)), must(ml.BasisPursuitOperator(ctx, products{a}, b, nil))} {
			wantExact(t, signal.Summary)
			near(t, "the error", floats.Distance(signal.X, want, math.Inf(1)), 0, 1e-7*scale)
			if got := floats.Count(func(v float64) bool { return v != 0 }, signal.X); got != nonzeros {
				t.Errorf("at scale %g there are %d nonzeros", scale, got)
			}
		}
	}
}

// explicitPursuit solves b − δ ≤ Ax⁺ − Ax⁻ ≤ b + δ.
func explicitPursuit(a *mat.Dense, b []float64, opts *ml.PursuitOptions) *sketchlp.Result {
	_, cols := a.Dims()
	p := sketchlp.Problem{A: a, C: orOnes(opts.Weights, cols), RowLower: slices.Clone(b), RowUpper: slices.Clone(b)}
	floats.AddConst(-opts.Noise, p.RowLower)
	floats.AddConst(opts.Noise, p.RowUpper)
	if !opts.NonNegative {
		var negated, both mat.Dense
		negated.Scale(-1, a)
		both.Augment(a, &negated)
		p.A, p.C = &both, slices.Repeat(p.C, 2)
	}
	return must(sketchlp.Solve(ctx, p, nil))
}

// Half of the measurements come from no signal, and so are often infeasible.
func TestPursuitAgainstSolve(t *testing.T) {
	eachTrial(t, [][2]int{{20, 150}, {24, 30}, {40, 8}}, func(t *testing.T, r trial) {
		_, cols := r.dense.Dims()
		opts := &ml.PursuitOptions{Options: r.options, Weights: r.weights(cols), NonNegative: r.chance(0.4), Noise: []float64{0, 0, 0.01, 0.5}[r.IntN(4)]}
		b := r.y
		if r.chance(0.5) {
			b = times(r.dense, append([]float64{1, 2, 0, 0, 0.5}, make([]float64, cols-5)...))
		}
		t.Logf("noise %v, non-negative %v, weighted %v, %T, %+v", opts.Noise, opts.NonNegative, opts.Weights != nil, r.stored, opts.Options)
		signal, want := must(ml.BasisPursuit(ctx, r.stored, b, opts)), explicitPursuit(r.dense, b, opts)
		if r.chance(0.3) {
			signal = must(ml.BasisPursuitOperator(ctx, products{r.dense}, b, opts))
		}
		switch {
		case signal.Status != want.Status:
			t.Fatalf("got %+v; want the status %s", signal.Summary, want.Status)
		case signal.Status == sketchlp.Infeasible:
			checkCertificate(t, r.dense, b, signal.Certificate, opts)
			return
		}
		wantOptimal(t, signal.Summary)
		objective, weights := 0.0, orOnes(opts.Weights, cols)
		for j, v := range signal.X {
			objective += weights[j] * math.Abs(v)
			if v < 0 && opts.NonNegative {
				t.Errorf("x[%d] is %v", j, v)
			}
		}
		near(t, "the recomputed objective", objective, signal.Objective, 1e-12*objective)
		near(t, "the objective", objective, want.Objective, 1e-6*(1+objective))
		near(t, "the largest miss", floats.Distance(times(r.dense, signal.X), b, math.Inf(1)), 0, opts.Noise+1e-8*floats.Norm(b, math.Inf(1)))
	}, hardSeeds...)
}

// hardSeeds give badly scaled problems that an interior point method alone does not solve.
var hardSeeds = []int{301}

func checkCertificate(t *testing.T, a *mat.Dense, b, y []float64, opts *ml.PursuitOptions) {
	t.Helper()
	if gain := floats.Dot(b, y) - opts.Noise*floats.Norm(y, 1); !(gain > 0) {
		t.Errorf("the certificate gains %v", gain)
	}
	for j, g := range times(a.T(), y) {
		if g > 0 || !opts.NonNegative {
			near(t, "the certificate's product with a column", g, 0, 1e-10*floats.Norm(y, 2)*mat.Norm(a.ColView(j), 2))
		}
	}
}

func TestSmallPursuits(t *testing.T) {
	twice, zero := mat.NewDense(2, 2, []float64{1, 2, 1, 2}), mat.NewDense(2, 2, nil)
	for _, c := range []struct {
		name string
		a    *mat.Dense
		b    []float64
		opts ml.PursuitOptions
		want []float64 // nil if infeasible
	}{
		{"repeated row", twice, []float64{4, 4}, ml.PursuitOptions{}, []float64{0, 2}},
		{"weighted", twice, []float64{4, 4}, ml.PursuitOptions{Weights: []float64{1, 3}}, []float64{4, 0}},
		{"no measurement", twice, []float64{0, 0}, ml.PursuitOptions{}, []float64{0, 0}},
		{"contradiction", twice, []float64{4, 5}, ml.PursuitOptions{}, nil},
		{"slight contradiction", twice, []float64{4, 4.0001}, ml.PursuitOptions{}, nil},
		{"too little noise", twice, []float64{4, 5}, ml.PursuitOptions{Noise: 0.49}, nil},
		{"enough noise", twice, []float64{4, 5}, ml.PursuitOptions{Noise: 1}, []float64{0, 2}},
		{"all noise", twice, []float64{4, 5}, ml.PursuitOptions{Noise: 1e6}, []float64{0, 0}},
		{"wrong sign", twice, []float64{-4, -4}, ml.PursuitOptions{NonNegative: true}, nil},
		{"zero matrix", zero, []float64{1, 0}, ml.PursuitOptions{}, nil},
		{"all zero", zero, []float64{0, 0}, ml.PursuitOptions{}, []float64{0, 0}},
	} {
		t.Run(c.name, func(t *testing.T) {
			switch signal := must(ml.BasisPursuit(ctx, c.a, c.b, &c.opts)); {
			case c.want != nil:
				wantExact(t, signal.Summary)
				near(t, "the error", floats.Distance(signal.X, c.want, 1), 0, 1e-12)
			case signal.Status != sketchlp.Infeasible:
				t.Errorf("got %+v", signal.Summary)
			default:
				checkCertificate(t, c.a, c.b, signal.Certificate, &c.opts)
			}
		})
	}
}
