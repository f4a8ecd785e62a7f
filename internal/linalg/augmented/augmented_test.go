package augmented

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

// A shape is a band with some random entries, full rows and full columns.
type shape struct{ rows, cols, scattered, fullRows, fullCols int }

var shapes = map[string]shape{
	"one entry":     {rows: 1, cols: 1},
	"wide band":     {rows: 300, cols: 900},
	"tall band":     {rows: 900, cols: 300},
	"full columns":  {rows: 400, cols: 400, fullCols: 7},
	"full rows":     {rows: 700, cols: 100, fullRows: 7},
	"both and fill": {rows: 900, cols: 900, scattered: 3500, fullRows: 3, fullCols: 3},
	"long":          {rows: 20_000, cols: 15_000, scattered: 400, fullRows: 1, fullCols: 1},
}

// A system is K with a right-hand side.
type system struct {
	columns             *csr.Matrix
	weight, diagonal, z []float64
}

// system draws diagonals that span the given orders of magnitude.
func (s shape) system(t *testing.T, orders float64) system {
	random := rand.New(rand.NewPCG(1, 2))
	var row, col []int
	var value []float64
	add := func(i, j int) { row, col, value = append(row, i), append(col, j), append(value, random.NormFloat64()) }
	for k, longer := 0, max(s.rows, s.cols); k < longer; k++ {
		add(k*s.rows/longer, k*s.cols/longer)
		add((k*s.rows/longer+1)%s.rows, k*s.cols/longer)
		add(k*s.rows/longer, (k*s.cols/longer+2)%s.cols)
	}
	for range s.scattered {
		add(random.IntN(s.rows), random.IntN(s.cols))
	}
	for k := range s.fullRows * s.cols {
		add(k/s.cols, k%s.cols)
	}
	for k := range s.fullCols * s.rows {
		add(k%s.rows, k/s.rows)
	}
	columns, err := csr.FromTriplets(s.cols, s.rows, col, row, value)
	if err != nil {
		t.Fatal(err)
	}
	spread := func(n int, orders float64) []float64 {
		v := make([]float64, n)
		for k := range v {
			v[k] = math.Pow(10, orders*(random.Float64()-0.5))
		}
		return v
	}
	return system{columns, spread(s.cols, orders), spread(s.rows, orders), spread(s.rows+s.cols, 1)}
}

// backwardError returns the largest residual of a solution against the terms of its equation.
func (s system) backwardError(solution []float64) (worst float64) {
	rows := len(s.diagonal)
	residual, terms := slices.Clone(s.z), slices.Clone(s.z)
	add := func(k int, term float64) { residual[k], terms[k] = residual[k]-term, terms[k]+math.Abs(term) }
	for i, e := range s.diagonal {
		add(i, e*solution[i])
	}
	for j, w := range s.weight {
		add(rows+j, -solution[rows+j]/w)
		index, value := s.columns.Row(j)
		for k, i := range index {
			add(int(i), value[k]*solution[rows+j])
			add(rows+j, value[k]*solution[i])
		}
	}
	for k, r := range residual {
		residual[k] = r / terms[k]
	}
	return numeric.MaxAbs(residual)
}

func (s system) solve(team *kernels.Team, a *Analysis, leastPivot float64) ([]float64, error) {
	f, err := NewFactor(team, a)
	if err != nil {
		return nil, err
	}
	f.LeastPivot = leastPivot
	if _, err := f.Factorize(s.weight, s.diagonal, 0); err != nil {
		return nil, err
	}
	z := slices.Clone(s.z)
	f.Solve(z)
	return z, team.Err()
}

func (s system) analyzeAndSolve(team *kernels.Team, leastPivot float64) ([]float64, error) {
	a, err := Analyze(team, s.columns, supernodal.Unlimited)
	if err == nil {
		err = a.Improve(team)
	}
	if err != nil {
		return nil, err
	}
	return s.solve(team, a, leastPivot)
}

func TestEveryFormSolvesTheSystem(t *testing.T) {
	for name, shape := range shapes {
		s := shape.system(t, 2)
		g, err := newGraph(t.Context(), s.columns)
		if err != nil {
			t.Fatal(err)
		}
		for kind, form := range map[string][]bool{"primal": g.primalForm(), "mixed": g.mixedForm(), "whole": make([]bool, len(s.z))} {
			a, err := g.pattern(nil, form, math.MaxInt)
			if err == nil {
				err = a.Order(nil)
			}
			var z []float64
			if err == nil {
				z, err = s.solve(nil, a, 0)
			}
			if err != nil || !(s.backwardError(z) < 1e-9) {
				t.Errorf("%s in the %s form: error %v, backward error %g", name, kind, err, s.backwardError(z))
			}
		}
	}
}

func TestFullLinesCauseNoFill(t *testing.T) {
	for _, name := range []string{"full columns", "full rows", "long"} {
		s := shapes[name].system(t, 0)
		a, err := Analyze(nil, s.columns, supernodal.Unlimited)
		if err != nil || a.Nonzeros > 4*float64(s.columns.NNZ()) {
			t.Errorf("%s: error %v, and %g entries in L for %d in C", name, err, a.Nonzeros, s.columns.NNZ())
		}
	}
}

// A row with no entry in E is an equality. Some of those are short, and are eliminated first.
func TestEqualitiesNeedTheLeastPivot(t *testing.T) {
	s := shapes["tall band"].system(t, 2)
	for i := 0; i < len(s.diagonal); i += 7 {
		s.diagonal[i] = 0
	}
	for leastPivot, accurate := range map[float64]bool{0: false, 1e-8: true} {
		z, err := s.analyzeAndSolve(nil, leastPivot)
		if err != nil || s.backwardError(z) < 1e-4 != accurate {
			t.Errorf("with the least pivot %g: error %v, backward error %g", leastPivot, err, s.backwardError(z))
		}
	}
}

func TestThreadCountChangesNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for name, shape := range shapes {
		s := shape.system(t, 8)
		want, _ := s.analyzeAndSolve(nil, 0)
		for _, threads := range []int{2, 4} {
			team := kernels.NewTeam(t.Context(), threads)
			if got, err := s.analyzeAndSolve(team, 0); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s: %d threads differ from one, with the error %v", name, threads, err)
			}
			team.Close()
		}
	}
}

func TestCancellationAtAnyTime(t *testing.T) {
	for _, name := range []string{"tall band", "both and fill"} {
		s := shapes[name].system(t, 2)
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 8) {
			z, err := s.analyzeAndSolve(kernels.NewTeam(ctx, 1), 0)
			if !errors.Is(err, context.Canceled) && (err != nil || !(s.backwardError(z) < 1e-9)) {
				t.Fatalf("%s, cancelled at poll %d: %v", name, k, err)
			}
		}
	}
}

func TestBudget(t *testing.T) {
	s := shape{rows: 100, cols: 200, fullRows: 100}.system(t, 0)
	for _, budget := range []supernodal.Budget{{Factor: 1e3, Ordering: math.Inf(1)}, {Factor: math.Inf(1), Ordering: 1e3}} {
		if _, err := Analyze(nil, s.columns, budget); !errors.Is(err, supernodal.ErrOverBudget) {
			t.Errorf("%+v gave %v", budget, err)
		}
	}
}
