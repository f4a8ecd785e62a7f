package ml_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
	"github.com/sketchlp/sketchlp/internal/testkit/transform"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/operator"
)

// watched counts an operator's products, and calls before, if set, ahead of each.
type watched struct {
	operator.Products
	count  int
	before func(count int)
}

func (w *watched) note() {
	w.count++
	if w.before != nil {
		w.before(w.count)
	}
}

func (w *watched) MulVec(dst, x []float64)      { w.note(); w.Products.MulVec(dst, x) }
func (w *watched) MulTransVec(dst, y []float64) { w.note(); w.Products.MulTransVec(dst, y) }

// columnRange is the columns [first, end) of an operator.
type columnRange struct {
	whole      operator.Products
	first, end int
}

func (c columnRange) Dims() (rows, cols int) {
	rows, _ = c.whole.Dims()
	return rows, c.end - c.first
}

func (c columnRange) MulVec(dst, x []float64) {
	_, cols := c.whole.Dims()
	padded := make([]float64, cols)
	copy(padded[c.first:], x)
	c.whole.MulVec(dst, padded)
}

func (c columnRange) MulTransVec(dst, y []float64) {
	_, cols := c.whole.Dims()
	padded := make([]float64, cols)
	c.whole.MulTransVec(padded, y)
	copy(dst, padded[c.first:c.end])
}

func hidden(a *mat.Dense) operator.Products { return must(operator.New(nil, a)) }

func measure(a operator.Products, x []float64) []float64 {
	rows, _ := a.Dims()
	b := make([]float64, rows)
	a.MulVec(b, x)
	return b
}

func spikes(random *rand.Rand, length, nonzeros int) []float64 {
	x := make([]float64, length)
	for _, j := range random.Perm(length)[:nonzeros] {
		x[j] = random.NormFloat64()
	}
	return x
}

func wantMatrixFree(t *testing.T, s ml.Summary) {
	t.Helper()
	wantExact(t, s)
	if s.LinearSolver != "matrix-free" {
		t.Errorf("not matrix-free: %+v", s)
	}
}

// wantSignal requires the planted values, and zeros in the same places.
func wantSignal(t *testing.T, got, want []float64) {
	t.Helper()
	near(t, "the error", floats.Distance(got, want, math.Inf(1)), 0, 1e-10*numeric.MaxAbs(want))
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return (g == 0) == (w == 0) }) {
		t.Error("the support is not the planted one")
	}
}

func TestTransformsTakeFewProductsAndLittleMemory(t *testing.T) {
	const log2n, n, nonzeros = 13, 1 << 13, 150
	hadamard, _, planted := transform.NewPursuit(log2n, nonzeros, 1)
	dct := &sampledDCT{fourier.NewQuarterWaveFFT(n), seeded(1).Perm(n)[:n/4], make([]float64, n)}
	// The tolerance alone would not notice this entry.
	planted[slices.Index(planted, 0)] = 2e-9
	for _, a := range []*watched{{Products: hadamard}, {Products: dct}} {
		b := measure(a.Products, planted)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		signal := must(ml.BasisPursuitOperator(ctx, a, b, nil))
		runtime.ReadMemStats(&after)
		wantMatrixFree(t, signal.Summary)
		wantSignal(t, signal.X, planted)
		if vectors := (after.TotalAlloc - before.TotalAlloc) / (8 * n); a.count > 450 || vectors > 60 {
			t.Errorf("%T took %d products and allocated %d vectors", a.Products, a.count, vectors)
		}
	}
}

func TestErrorsWithinTheToleranceAreNotFitted(t *testing.T) {
	for _, tolerance := range []float64{1e-8, 1e-4} {
		a, b, planted := transform.NewPursuit(12, 80, 6)
		random, size := seeded(6), tolerance/20*numeric.MaxAbs(b)
		for i := range b {
			b[i] += size * (2*random.Float64() - 1)
		}
		signal := must(ml.BasisPursuitOperator(ctx, a, b, &ml.PursuitOptions{Options: sketchlp.Options{Tolerance: tolerance}}))
		wantMatrixFree(t, signal.Summary)
		near(t, "the error", floats.Distance(signal.X, planted, math.Inf(1)), 0, tolerance)
		if nonzeros := floats.Count(func(v float64) bool { return v != 0 }, signal.X); nonzeros != 80 || a.Products > 450 {
			t.Errorf("at a tolerance of %g: %d nonzeros after %d products", tolerance, nonzeros, a.Products)
		}
	}
}

// A variant changes a Gaussian problem with a sparse signal, before that is measured.
type variant func(random *rand.Rand, a *mat.Dense, x []float64, opts *ml.PursuitOptions)

func scaleBy(ofA, ofX float64) variant {
	return func(_ *rand.Rand, a *mat.Dense, x []float64, _ *ml.PursuitOptions) {
		a.Scale(ofA, a)
		floats.Scale(ofX, x)
	}
}

// scaleColumns spreads the lengths of the columns over so many decades, and may weight them by those.
func scaleColumns(decades float64, weighted bool) variant {
	return func(random *rand.Rand, a *mat.Dense, x []float64, opts *ml.PursuitOptions) {
		scales := make([]float64, len(x))
		for j := range scales {
			scales[j] = math.Pow(10, decades*(random.Float64()-0.5))
		}
		a.Apply(func(_, j int, v float64) float64 { return v * scales[j] }, a)
		if weighted {
			opts.Weights = scales
			floats.Div(x, scales)
		}
	}
}

var variants = map[string]variant{
	"plain":            scaleBy(1, 1),
	"large A":          scaleBy(1e100, 1e-30),
	"small A":          scaleBy(1e-100, 1e200),
	"scaled columns":   scaleColumns(6, false),
	"weighted columns": scaleColumns(12, true),
	"scaled rows": func(_ *rand.Rand, a *mat.Dense, _ []float64, _ *ml.PursuitOptions) {
		a.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(10, float64(i%5)) }, a)
	},
	"sparse": func(random *rand.Rand, a *mat.Dense, _ []float64, _ *ml.PursuitOptions) {
		a.Apply(func(_, _ int, v float64) float64 { return v * float64(random.IntN(20)/19) }, a)
	},
	"convolution": func(_ *rand.Rand, a *mat.Dense, _ []float64, _ *ml.PursuitOptions) {
		a.Apply(func(i, j int, _ float64) float64 { return math.Exp(-math.Pow(float64(3*i-j)/3, 2)) }, a)
	},
	"repeated rows and columns": func(_ *rand.Rand, a *mat.Dense, _ []float64, _ *ml.PursuitOptions) {
		a.Apply(func(i, j int, _ float64) float64 { return a.At(i%100, j%200) }, a)
	},
	"free columns": func(_ *rand.Rand, _ *mat.Dense, x []float64, opts *ml.PursuitOptions) {
		opts.Weights = slices.Repeat(append(numeric.Filled(19, 3), 0), len(x)/20)
	},
	"no penalty": func(_ *rand.Rand, _ *mat.Dense, x []float64, opts *ml.PursuitOptions) {
		opts.Weights = make([]float64, len(x))
	},
	"non-negative": func(_ *rand.Rand, _ *mat.Dense, x []float64, opts *ml.PursuitOptions) {
		opts.NonNegative = true
		for j, v := range x {
			x[j] = math.Abs(v)
		}
	},
	"wrong signs": func(_ *rand.Rand, _ *mat.Dense, _ []float64, opts *ml.PursuitOptions) { opts.NonNegative = true },
	"noise":       func(_ *rand.Rand, _ *mat.Dense, _ []float64, opts *ml.PursuitOptions) { opts.Noise = 0.1 },
	"dense signal": func(random *rand.Rand, _ *mat.Dense, x []float64, _ *ml.PursuitOptions) {
		copy(x, spikes(random, len(x), len(x)))
	},
}

// tooLittleForColumns is a MaxMemory that leaves no choice but the matrix-free method.
const tooLittleForColumns = 300_000

func TestOperatorsAgainstTheirMatrices(t *testing.T) {
	const rows, cols = 120, 360
	for name, change := range variants {
		t.Run(name, func(t *testing.T) {
			random, opts := seeded(3), new(ml.PursuitOptions)
			a, x := gaussian(random, rows, cols), spikes(random, cols, 10)
			change(random, a, x, opts)
			b := times(a, x)
			want := must(ml.BasisPursuit(ctx, a, b, opts))
			wantOptimal(t, want.Summary)
			opts.MaxMemory = tooLittleForColumns
			got := must(ml.BasisPursuitOperator(ctx, hidden(a), b, opts))
			wantMatrixFree(t, got.Summary)
			near(t, "the objective", got.Objective, want.Objective, 2e-8*want.Objective)
			near(t, "the dual objective", floats.Dot(b, got.Duals)-opts.Noise*floats.Norm(got.Duals, 1), want.Objective, 2e-8*want.Objective)
			near(t, "the largest residual", floats.Distance(times(a, got.X), b, math.Inf(1)), 0, opts.Noise+1e-8*numeric.MaxAbs(b))
			if opts.NonNegative && floats.Min(got.X) < 0 {
				t.Errorf("an entry is %v", floats.Min(got.X))
			}
		})
	}
}

func TestMatrixFreeProvesInfeasibility(t *testing.T) {
	random := seeded(4)
	repeated, tall, positive := gaussian(random, 120, 360), gaussian(random, 200, 60), gaussian(random, 120, 360)
	repeated.SetRow(1, repeated.RawRowView(0))
	positive.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, positive)
	for name, c := range map[string]struct {
		a     *mat.Dense
		shift float64 // of b[0]
		opts  ml.PursuitOptions
	}{
		"contradiction":        {repeated, 1, ml.PursuitOptions{}},
		"slight contradiction": {repeated, 1e-5, ml.PursuitOptions{}},
		"too little noise":     {repeated, 1, ml.PursuitOptions{Noise: 0.4}},
		"tall":                 {tall, 1, ml.PursuitOptions{}},
		"wrong sign":           {positive, -100, ml.PursuitOptions{NonNegative: true}},
		"zero matrix":          {mat.NewDense(120, 360, nil), 1, ml.PursuitOptions{}},
	} {
		t.Run(name, func(t *testing.T) {
			_, cols := c.a.Dims()
			b := times(c.a, spikes(seeded(5), cols, 10))
			b[0] += c.shift
			c.opts.MaxMemory = tooLittleForColumns
			signal := must(ml.BasisPursuitOperator(ctx, hidden(c.a), b, &c.opts))
			if signal.Status != sketchlp.Infeasible || signal.LinearSolver != "matrix-free" {
				t.Fatalf("got %+v", signal.Summary)
			}
			checkCertificate(t, c.a, b, signal.Certificate, &c.opts)
		})
	}
}

func TestWhenOperatorsUseTheInteriorPointMethod(t *testing.T) {
	for name, c := range map[string]struct {
		log2n, nonzeros int
		opts            ml.PursuitOptions
	}{
		"few rows":         {9, 8, ml.PursuitOptions{}},
		"slow progress":    {10, 200, ml.PursuitOptions{}},
		"a step solver":    {10, 8, ml.PursuitOptions{Options: sketchlp.Options{Linear: sketchlp.Cholesky}}},
		"a checkpoint":     {10, 8, ml.PursuitOptions{Checkpoint: ml.Checkpoint{Path: t.TempDir() + "/saved"}}},
		"the paper's path": {10, 8, ml.PursuitOptions{Options: sketchlp.Options{Method: sketchlp.Adjusted, Tolerance: 1e-4}}},
	} {
		a, b, _ := transform.NewPursuit(c.log2n, c.nonzeros, 2)
		signal := must(ml.BasisPursuitOperator(ctx, a, b, &c.opts))
		if signal.Status != sketchlp.Optimal || signal.LinearSolver == "matrix-free" {
			t.Errorf("%s: got %+v", name, signal.Summary)
		}
	}
}

// wantMeasured requires that the report describes the signal.
func wantMeasured(t *testing.T, a operator.Products, b, x []float64, report sketchlp.Report) {
	t.Helper()
	near(t, "the objective", report.Objective, floats.Norm(x, 1), 1e-12*report.Objective)
	near(t, "the residual", report.PrimalResidual, floats.Distance(measure(a, x), b, math.Inf(1))/numeric.MaxAbs(b), 1e-12)
}

func TestMatrixFreeKeepsToItsOptions(t *testing.T) {
	a, b, _ := transform.NewPursuit(12, 80, 3)
	solve := func(o sketchlp.Options) *ml.Signal {
		return must(ml.BasisPursuitOperator(ctx, a, b, &ml.PursuitOptions{Options: o}))
	}
	var seen []sketchlp.Iteration
	whole := solve(sketchlp.Options{Threads: 1, Progress: func(it sketchlp.Iteration) { seen = append(seen, it) }})
	wantMatrixFree(t, whole.Summary)
	if last := seen[len(seen)-1]; len(seen) != whole.Iterations || last.Index != len(seen) || last.InnerSteps == 0 {
		t.Errorf("%d calls of Progress in %d iterations, the last with %+v", len(seen), whole.Iterations, last)
	}
	near(t, "the last objective shown", seen[len(seen)-1].PrimalObjective, whole.Objective, 1e-7*whole.Objective)
	if threaded := solve(sketchlp.Options{Threads: 4}); !slices.Equal(threaded.X, whole.X) || !slices.Equal(threaded.Duals, whole.Duals) {
		t.Error("the answer depends on the threads")
	}

	loose := solve(sketchlp.Options{Tolerance: 1e-2})
	if loose.Status != sketchlp.Optimal || loose.Iterations >= whole.Iterations || loose.Gap > 1e-2 {
		t.Errorf("with a loose tolerance: %+v", loose.Summary)
	}
	wantMatrixFree(t, solve(sketchlp.Options{Tolerance: 1e-13}).Summary)
	short := solve(sketchlp.Options{MaxIterations: 3})
	if short.Status != sketchlp.IterationLimit || short.Iterations != 3 || short.Exact || short.PrimalResidual > 0.1 {
		t.Errorf("with three iterations: %+v", short.Summary)
	}
	wantMeasured(t, a, b, short.X, short.Report)
	unreachable := solve(sketchlp.Options{Tolerance: 1e-18, MaxMemory: 2 << 20})
	if unreachable.Status != sketchlp.Stalled || unreachable.Gap > 1e-12 {
		t.Errorf("with a tolerance below rounding: %+v", unreachable.Summary)
	}
	cramped := &ml.PursuitOptions{Options: sketchlp.Options{MaxMemory: 600_000}}
	if _, err := ml.BasisPursuitOperator(ctx, a, b, cramped); !errors.Is(err, sketchlp.ErrTooLarge) {
		t.Errorf("with no room for the vectors: %v", err)
	}
}

func TestCancellingMatrixFreeReturnsTheBestPoint(t *testing.T) {
	a, b, _ := transform.NewPursuit(10, 20, 4)
	wantMatrixFree(t, must(ml.BasisPursuitOperator(ctx, a, b, nil)).Summary)
	const afterTheProbes = 34
	total, best := a.Products, 1.0
	for at := afterTheProbes; at < total; at += 3 {
		cancellable, cancel := context.WithCancel(ctx)
		w := &watched{Products: a, before: func(count int) {
			if count == at {
				cancel()
			}
		}}
		signal := must(ml.BasisPursuitOperator(cancellable, w, b, nil))
		cancel()
		worst := max(signal.PrimalResidual, signal.Gap)
		if !(worst <= max(best, 1e-8)) || (signal.Status == sketchlp.Interrupted) != (worst > 1e-8) || w.count > at+6 {
			t.Fatalf("cancelled at product %d of %d: %+v, after an error of %g", at, w.count, signal.Summary, best)
		}
		wantMeasured(t, a, b, signal.X, signal.Report)
		best = worst
	}
	near(t, "the last error", best, 0, 1e-8)
}

// spoiled is an operator whose transposed products turn to NaN.
type spoiled struct{ *transform.Hadamard }

func (s spoiled) MulTransVec(dst, y []float64) {
	s.Hadamard.MulTransVec(dst, y)
	if s.Products > 120 {
		floats.AddConst(math.NaN(), dst)
	}
}

func TestMatrixFreeKeepsItsBestPointIfProductsTurnToNaN(t *testing.T) {
	a, b, _ := transform.NewPursuit(10, 20, 4)
	signal := must(ml.BasisPursuitOperator(ctx, spoiled{a}, b, &ml.PursuitOptions{Options: sketchlp.Options{MaxMemory: tooLittleForColumns}}))
	if signal.Status != sketchlp.Stalled || signal.PrimalResidual > 0.5 {
		t.Fatalf("got %+v", signal.Summary)
	}
	wantMeasured(t, a, b, signal.X, signal.Report)
}

// pursueOnRanks cuts a Hadamard problem at the given columns. The last rank is cancelled
// at its product cancelAt, unless that is 0. It returns the report and the whole signal.
func pursueOnRanks(t *testing.T, cuts []int, nonzeros, cancelAt int) (ml.Summary, []float64) {
	t.Helper()
	signals, errs := make([]*ml.Signal, len(cuts)-1), make([]error, len(cuts)-1)
	err := collectivetest.Run(len(signals), func(r *collectivetest.Rank) {
		a, b, _ := transform.NewPursuit(10, nonzeros, 5)
		cancellable, cancel := context.WithCancel(ctx)
		defer cancel()
		own := &watched{Products: columnRange{a, cuts[r.Rank()], cuts[r.Rank()+1]}, before: func(count int) {
			if count == cancelAt && r.Rank() == r.Size()-1 {
				cancel()
			}
		}}
		signals[r.Rank()], errs[r.Rank()] = ml.BasisPursuitOperator(cancellable, own, b, &ml.PursuitOptions{Ranks: r})
	})
	if err := errors.Join(append(errs, err)...); err != nil {
		t.Fatal(err)
	}
	var x []float64
	for _, s := range signals {
		if first := signals[0]; s.Status != first.Status || s.Objective != first.Objective || !slices.Equal(s.Duals, first.Duals) {
			t.Fatalf("the ranks differ: %+v and %+v", first.Summary, s.Summary)
		}
		x = append(x, s.X...)
	}
	return signals[0].Summary, x
}

func TestMatrixFreeOnRanks(t *testing.T) {
	cuts := []int{0, 300, 300, 1024}
	a, b, planted := transform.NewPursuit(10, 20, 5)
	summary, x := pursueOnRanks(t, cuts, 20, 0)
	wantMatrixFree(t, summary)
	wantSignal(t, x, planted)
	for at := 40; at < 160; at += 13 {
		summary, x := pursueOnRanks(t, cuts, 20, at)
		if summary.Status != sketchlp.Interrupted {
			t.Fatalf("cancelled at product %d: %+v", at, summary)
		}
		wantMeasured(t, a, b, x, summary.Report)
	}

	a, b, _ = transform.NewPursuit(10, 200, 5)
	want := must(ml.BasisPursuitOperator(ctx, a, b, nil))
	summary, _ = pursueOnRanks(t, cuts, 200, 0)
	wantOptimal(t, summary)
	near(t, "the objective after slow progress", summary.Objective, want.Objective, 2e-8*want.Objective)
}
