package pc_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/testkit/paperlp"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// mixedProblem has variables with every kind of bound, and a planted optimum.
func mixedProblem(t *testing.T, team *kernels.Team, seed uint64, rows, cols int) (p pc.Problem, a *operator.Matrix, optimum float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	gaussian := func(count int) []float64 {
		v := make([]float64, count)
		for k := range v {
			v[k] = random.NormFloat64()
		}
		return v
	}
	a = orFatal(operator.New(team, mat.NewDense(rows, cols, gaussian(rows*cols))))(t)
	x := gaussian(cols)
	p = pc.Problem{A: a, B: make([]float64, rows), C: make([]float64, cols), Lower: slices.Clone(x), Upper: slices.Clone(x)}
	a.MulVec(p.B, x)
	a.MulTransVec(p.C, gaussian(rows))
	for j := range x {
		distance := func(missing bool) float64 {
			if missing {
				return math.Inf(1)
			}
			return 0.1 + 3*random.Float64()
		}
		switch {
		case j < rows: // basic: free, or strictly inside one or two bounds
			p.Lower[j], p.Upper[j] = x[j]-distance(j&1 == 0), x[j]+distance(j&2 == 0)
		case j&1 == 0:
			p.Upper[j], p.C[j] = x[j]+distance(j&2 == 0), p.C[j]+distance(false)
		default:
			p.Lower[j], p.C[j] = x[j]-distance(j&2 == 0), p.C[j]-distance(false)
		}
	}
	return p, a, floats.Dot(p.C, x)
}

func checkOptimal(t *testing.T, p pc.Problem, point *pc.Point, optimum float64) {
	t.Helper()
	ax := make([]float64, len(p.B))
	p.A.MulVec(ax, point.X)
	if residual := floats.Distance(ax, p.B, math.Inf(1)); !(residual <= 1e-7) {
		t.Errorf("Ax differs from b by %g", residual)
	}
	for j, x := range point.X {
		if lower, upper := pc.BoundsOf(&p, j); !(x >= lower-1e-12 && x <= upper+1e-12) {
			t.Errorf("x[%d] = %v is outside [%v, %v]", j, x, lower, upper)
		}
	}
	if got := floats.Dot(p.C, point.X); !(math.Abs(got-optimum) <= 1e-7*(1+math.Abs(optimum))) {
		t.Errorf("the objective is %v, want %v", got, optimum)
	}
}

func runEmbedded(team *kernels.Team, a algorithm, p pc.Problem, matrix *operator.Matrix) (pc.Driver, error) {
	solver, err := normal.NewSketched(matrix, normal.SketchOptions{})
	if err != nil {
		return nil, err
	}
	driver, err := a.start(team, p, solver, nil, pc.PathOptions{})
	for err == nil && !converged(driver.Iteration()) {
		err = driver.Step()
	}
	return driver, err
}

func TestEmbeddingEndsOnARay(t *testing.T) {
	const rayError = 1.5e-8 // the root of a rounding: here AD²Aᵀ has the condition number 1/μ²
	matrix := orFatal(operator.New(nil, mat.NewDense(2, 4, []float64{1, 1, 1, 0, 1, 1, 0, -1})))(t)
	infeasible := pc.Problem{A: matrix, B: []float64{1, 2}, C: []float64{1, 2, 0, 0}}
	unbounded := pc.Problem{A: matrix, B: []float64{2, 1}, C: []float64{1, 2, 0, 0}, Lower: []float64{0, math.Inf(-1), 0, 0}}
	for _, a := range algorithms {
		driver, err := runEmbedded(nil, a, infeasible, matrix)
		y, aty := driver.Point().Y, make([]float64, 4)
		matrix.MulTransVec(aty, y)
		if gain := floats.Dot(infeasible.B, y); !errors.Is(err, pc.ErrStalled) || !(gain > 0 && floats.Max(aty) <= rayError*gain) {
			t.Errorf("%s: y = %v is no Farkas ray; error %v", a.name, y, err)
		}
		driver, err = runEmbedded(nil, a, unbounded, matrix)
		x, ax := driver.Point().X, make([]float64, 2)
		matrix.MulVec(ax, x)
		if fall := -floats.Dot(unbounded.C, x); !errors.Is(err, pc.ErrStalled) || !(fall > 0 && floats.Norm(ax, 2) <= rayError*fall) {
			t.Errorf("%s: x = %v is no improving ray; error %v", a.name, x, err)
		}
	}
}

func TestStartIsChecked(t *testing.T) {
	for want, spoil := range map[string]func(lp *paperlp.LP, options *pc.PathOptions){
		"Ax differs from b": func(lp *paperlp.LP, _ *pc.PathOptions) { lp.B[1] += 1e-3 },
		"differs from c":    func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Start.Y[0] += 1e-3 },
		"not centred": func(lp *paperlp.LP, _ *pc.PathOptions) {
			s := lp.Start.Lower.Dual
			lp.C[3] += s[3] / 3
			s[3] *= 4.0 / 3
		},
		"not interior":     func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Start.Lower.Dual[2] = math.NaN() },
		"but its slack":    func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Start.Lower.Slack[2] *= 1.01 },
		"with 8 variables": func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Start.X = lp.Start.X[1:] },
		"has 0 slacks":     func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Upper = slices.Repeat([]float64{99}, 9) },
		"is free":          func(lp *paperlp.LP, _ *pc.PathOptions) { lp.Lower = slices.Repeat([]float64{math.Inf(-1)}, 9) },
		"step rule":        func(_ *paperlp.LP, o *pc.PathOptions) { o.Rule = 7 },
		"Epsilon is -1":    func(_ *paperlp.LP, o *pc.PathOptions) { o.Epsilon = -1 },
	} {
		lp, options := orFatal(paperlp.Generate(1, 3, 9))(t), pc.PathOptions{}
		spoil(lp, &options)
		if _, err := pc.NewAdjusted(nil, lp.Problem, orFatal(normal.NewDense(lp.Matrix))(t), lp.Start, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestStartInsideABox(t *testing.T) {
	lp := orFatal(paperlp.Generate(2, 5, 40))(t)
	upper := pc.Side{Slack: slices.Repeat([]float64{2}, 40), Dual: slices.Repeat([]float64{paperlp.Mu0 / 2}, 40)}
	lp.Upper, lp.Start.Upper = floats.AddTo(make([]float64, 40), lp.Start.X, upper.Slack), upper
	floats.Sub(lp.C, upper.Dual)
	w := &witness{Solver: orFatal(paperlp.NewRandomV(lp.Matrix, 2))(t)}
	w.driver = orFatal(pc.NewAdjusted(nil, lp.Problem, w, lp.Start, pc.PathOptions{}))(t)
	for !converged(w.driver.Iteration()) {
		w.checkedStep(t, algorithm1, pc.LongestStep)
	}
	checkOptimal(t, lp.Problem, w.driver.Point(), w.driver.Iteration().DualObjective)
}

// failing fails in the corrector of the second iteration.
type failing struct {
	normal.Solver
	updates int
}

func (f *failing) Update(d2 []float64) error {
	f.updates++
	if f.updates == 4 {
		return context.Canceled
	}
	return f.Solver.Update(d2)
}

func TestFailedStepKeepsTheIterate(t *testing.T) {
	p, matrix, _ := mixedProblem(t, nil, 1, 5, 20)
	driver := orFatal(pc.NewAdjusted(nil, p, &failing{Solver: orFatal(normal.NewDense(matrix))(t)}, nil, pc.PathOptions{}))(t)
	if err := driver.Step(); err != nil {
		t.Fatal(err)
	}
	x, state := slices.Clone(driver.Point().X), driver.Iteration()
	for range 2 {
		if err := driver.Step(); !errors.Is(err, context.Canceled) || driver.Iteration() != state || !slices.Equal(driver.Point().X, x) {
			t.Fatalf("error %v, and the state went from %+v to %+v", err, state, driver.Iteration())
		}
	}
}

func TestPathIsTheSameOnAnyThreads(t *testing.T) {
	var first []float64
	for _, threads := range []int{1, 3} {
		team := kernels.NewTeam(t.Context(), threads)
		p, matrix, optimum := mixedProblem(t, team, 5, 10, 2500)
		point := orFatal(runEmbedded(team, algorithm1, p, matrix))(t).Point()
		team.Close()
		checkOptimal(t, p, point, optimum)
		if first != nil && !slices.Equal(first, point.X) {
			t.Error("the answer depends on the threads")
		}
		first = point.X
	}
}

// A pairOfRanks is one end of a communicator between two goroutines.
type pairOfRanks struct {
	rank  int
	inbox [2]chan []float64
}

func (p pairOfRanks) Rank() int       { return p.rank }
func (p pairOfRanks) Size() int       { return 2 }
func (p pairOfRanks) Sum(v []float64) { floats.Add(v, p.swap(v)) }
func (p pairOfRanks) Max(v []float64) {
	for k, other := range p.swap(v) {
		v[k] = max(v[k], other)
	}
}

func (p pairOfRanks) swap(v []float64) []float64 {
	p.inbox[1-p.rank] <- slices.Clone(v)
	return <-p.inbox[p.rank]
}

func TestPathOnTwoRanks(t *testing.T) {
	const rows, cols = 8, 100
	whole, matrix, optimum := mixedProblem(t, nil, 9, rows, cols)
	stored, _, _ := (*storage.Matrix)(matrix).Parts()
	inbox := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	x := make([]float64, cols)
	var ranks sync.WaitGroup
	for rank, cut := range [2][2]int{{0, 37}, {37, cols}} {
		low, high := cut[0], cut[1]
		team := kernels.NewTeam(t.Context(), 1)
		team.Join(pairOfRanks{rank, inbox})
		part := orFatal(operator.New(team, mat.DenseCopyOf(stored.View()).Slice(0, rows, low, high)))(t)
		p := pc.Problem{A: part, B: whole.B, C: whole.C[low:high], Lower: whole.Lower[low:high], Upper: whole.Upper[low:high]}
		ranks.Go(func() {
			if driver, err := runEmbedded(team, algorithm1, p, part); err != nil {
				t.Error(err)
			} else {
				copy(x[low:], driver.Point().X)
			}
		})
	}
	ranks.Wait()
	checkOptimal(t, whole, &pc.Point{X: x}, optimum)
}
