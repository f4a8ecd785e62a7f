package l1

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

// allocatedByRevisions solves on a working set, and returns the bytes allocated and the revisions made.
// It calls prepare before each step.
func allocatedByRevisions(t *testing.T, s *solver, prepare func()) (bytes uint64, revisions int) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	sub := must(s.subproblem())
	sub.Parent = watched{sub.Parent, prepare, &revisions}
	if outcome := must(s.run.Solve(sub)); outcome.Status != engine.Optimal {
		t.Fatalf("status %s", outcome.Status)
	}
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc, revisions
}

// watched is a parent that counts its revisions.
type watched struct {
	engine.Parent
	prepare   func()
	revisions *int
}

func (w watched) OnIterate(it engine.Iterate) (engine.Decision, error) {
	w.prepare()
	decision, err := w.Parent.OnIterate(it)
	if decision.Next != nil {
		*w.revisions++
		decision.Next.Parent = watched{decision.Next.Parent, w.prepare, w.revisions}
	}
	return decision, err
}

func TestRevisionsReuseTheirMemory(t *testing.T) {
	for name, in := range map[string]instance{"dense": hinge(150, 3000, 1, 2), "sparse": hinge(400, 3000, 0.05, 1)} {
		wasteful, first := started(t, in, true), started(t, in, true)
		afresh, _ := allocatedByRevisions(t, wasteful, func() { *wasteful.arena() = memory.Arena{} })
		growing, revisions := allocatedByRevisions(t, first, func() {})
		// In memory that has grown to size, what is left is the cost of the revisions themselves.
		second := newSolver(first.run, *first.given, true)
		second.face.factor = first.face.factor
		if err := second.start(); err != nil {
			t.Fatal(err)
		}
		settled, _ := allocatedByRevisions(t, second, func() {})
		if revisions < 6 || 4*growing > 3*afresh || 5*settled > afresh {
			t.Errorf("%s: %d revisions allocate %d bytes, %d in a grown arena, and %d without reuse", name, revisions, growing, settled, afresh)
		}
	}
}

func TestACallersStepSolverMayKeepItsMatrices(t *testing.T) {
	var kept []*operator.Matrix
	var products [][]float64
	rowSums := func(a *operator.Matrix) []float64 {
		rows, cols := a.Dims()
		sums := make([]float64, rows)
		a.MulVec(sums, floats.Span(make([]float64, cols), 1, 2))
		return sums
	}
	setup{Options: engine.Options{StepSolver: func(a *operator.Matrix) (normal.Solver, error) {
		kept, products = append(kept, a), append(products, rowSums(a))
		return normal.NewDense(a)
	}}}.optimum(t, hinge(60, 400, 1, 3))
	if len(kept) < 2 {
		t.Fatal("there was no revision")
	}
	for k, a := range kept {
		if !slices.Equal(rowSums(a), products[k]) {
			t.Errorf("matrix %d of %d has changed", k, len(kept))
		}
	}
}

func TestAFaceIsFactoredOnce(t *testing.T) {
	s := started(t, regression(30, 8, 1, 1), false)
	samples, features := numeric.Indices(20), []int{1, 4}
	first := must(s.newProjector(samples, features, 2))
	if must(s.newProjector(slices.Clone(samples), slices.Clone(features), 2)) != first {
		t.Error("the same face was factored again")
	}
	features[1] = 5
	if must(s.newProjector(samples, features, 2)) == first {
		t.Error("another face got the same factor")
	}
}

func TestAFaceThatClashesIsNotTriedAgain(t *testing.T) {
	s := started(t, regression(30, 8, 1, 1), false)
	solve := func(samples int) *projector {
		return must(s.solveFace(make([]float64, 3), s.Target[:samples], numeric.Indices(samples), []int{1, 4}, 2))
	}
	if solve(20) != nil {
		t.Fatal("3 unknowns met 20 equations")
	}
	square := solve(3)
	if square == nil {
		t.Fatal("3 unknowns did not meet 3 equations")
	}
	if solve(20) != nil || s.face.last != square {
		t.Error("the face that clashed was factored again")
	}
}

func TestThinningKeepsTheMostCorrelated(t *testing.T) {
	s, random := started(t, hinge(5, 6000, 0.5, 1), true), rand.New(rand.NewPCG(1, 2))
	for j := range s.Penalty {
		s.correlations[j], s.Penalty[j] = float64(random.IntN(200)-100), 0.1*float64(random.IntN(4)) // many ties
	}
	for _, s.NonNegative = range []bool{false, true} {
		for _, limit := range []int{0, 1, 40, 300, 7000} {
			var all []int
			var scores []float64
			for j, lambda := range s.Penalty {
				if lambda > 0 && s.correlation(j) > -lambda && !slices.ContainsFunc(s.features, func(it item) bool { return it.index == j }) {
					all, scores = append(all, j), append(scores, s.correlation(j)/lambda)
				}
			}
			if !slices.Equal(s.mostCorrelated(-1, limit), topk.Largest(all, scores, limit)) {
				t.Errorf("w ≥ 0 %t: not the %d most correlated", s.NonNegative, limit)
			}
		}
	}
}
