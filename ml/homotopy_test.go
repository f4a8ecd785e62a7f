package ml_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/ml"
)

func generatedPursuit(sparse bool, shape workload.Shape) workload.Pursuit {
	generate := workload.Generator{Seed: 1}.Pursuit
	if sparse {
		generate = workload.Generator{Seed: 1}.SparsePursuit
	}
	return generate(shape).Problem.(workload.Pursuit)
}

func TestTheHomotopyRecoversASignalAlone(t *testing.T) {
	for _, sparse := range []bool{false, true} {
		p := generatedPursuit(sparse, workload.Shape{Rows: 200, Cols: 1500, Nonzeros: 15})
		want := must(ml.BasisPursuit(ctx, p.A, p.B, &ml.PursuitOptions{Options: sketchlp.Options{InteriorFirst: true}}))
		for _, a := range storages(mat.DenseCopyOf(p.A)) {
			got := must(ml.BasisPursuit(ctx, a, p.B, nil))
			wantExact(t, got.Summary)
			near(t, "the difference", floats.Distance(got.X, want.X, math.Inf(1)), 0, 1e-12)
			if got.Iterations != 0 || got.Pivots < 15 || want.Iterations == 0 {
				t.Errorf("%T: got %+v, and %+v by the interior point method", a, got.Summary, want.Summary)
			}
		}
	}
}

func TestALongPathIsHandedOverEarly(t *testing.T) {
	const rows = 1000
	p := generatedPursuit(true, workload.Shape{Rows: rows, Cols: 4000, Nonzeros: 800})
	got := must(ml.BasisPursuit(ctx, p.A, p.B, nil))
	wantExact(t, got.Summary)
	if got.Iterations == 0 || got.Pivots == 0 || got.Pivots > rows/2 {
		t.Errorf("got %+v", got.Summary)
	}
}

func TestAStoppedHomotopyReturnsItsPoint(t *testing.T) {
	p := generatedPursuit(false, workload.Shape{Rows: 1000, Cols: 4000, Nonzeros: workload.Compressible})
	stoppable, stop := context.WithCancel(ctx)
	defer stop()
	var reportedPivots int
	var reportedObjective float64
	got := must(ml.BasisPursuit(stoppable, p.A, p.B, &ml.PursuitOptions{Options: sketchlp.Options{
		PivotProgress: func(pivots int, objective, _ float64) {
			reportedPivots, reportedObjective = pivots, objective
			stop()
		},
	}}))
	if got.Status != sketchlp.Interrupted || got.Exact || got.Pivots == 0 || got.Pivots != reportedPivots {
		t.Fatalf("got %+v after a report of %d pivots", got.Summary, reportedPivots)
	}
	near(t, "the length of x", floats.Norm(got.X, 1), reportedObjective, 1e-9)
	near(t, "the residual", floats.Distance(times(p.A.(*mat.Dense), got.X), p.B, 2), 0, 0.2*floats.Norm(p.B, 2))
}
