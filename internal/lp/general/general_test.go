package general

import (
	"errors"
	"math"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

func solve(t *testing.T, lp *model.LP, options engine.Options) (answer *Answer, retries int, err error) {
	run, err := engine.Begin(t.Context(), &options)
	if err != nil {
		t.Fatal(err)
	}
	defer run.End()
	answer, err = Solve(run, lp, 1)
	return answer, run.Retries, err
}

func TestEveryStatusComesWithItsProof(t *testing.T) {
	for seed := range uint64(60) {
		c := testlp.Random(seed)
		answer, _, err := solve(t, c.LP, engine.Options{})
		if err != nil || string(answer.Status) != c.Kind.String() {
			t.Fatalf("%v: got %+v, %v", c, answer, err)
		}
		if optimal := c.Kind == testlp.Optimal; optimal != (answer.Ray == nil) || optimal && !c.Matches(answer.Objective, 1e-6) {
			t.Errorf("%v: got %+v", c, answer)
		}
	}
}

func TestABoundThatIsLeftOutAtFirstStillHolds(t *testing.T) {
	inf := math.Inf(1)
	lp := testlp.Small([]float64{-1, 1}, [][2]float64{{0, 1e13}, {0, inf}}, []float64{1, 1, 1, inf}, []float64{-inf, -1, 2, 3})
	answer, _, err := solve(t, lp, engine.Options{})
	if err != nil || answer.Status != engine.Optimal || answer.X[0] != 1e13 {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestALimitLeavesAMeasuredPoint(t *testing.T) {
	c := testlp.Generate(1, testlp.Spec{Rows: 30, Cols: 60, PerColumn: 8})
	answer, _, err := solve(t, c.LP, engine.Options{MaxIterations: 2})
	if err != nil || answer.Status != engine.IterationLimit || len(answer.X) != 60 || !(answer.Worst() > 1e-8) {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestAFailureIsNotRetried(t *testing.T) {
	failure := errors.New("failure")
	options := engine.Options{StepSolver: func(*operator.Matrix) (normal.Solver, error) { return nil, failure }}
	if _, retries, err := solve(t, testlp.Generate(1, testlp.Spec{Rows: 30, Cols: 60, PerColumn: 8}).LP, options); err != failure || retries > 0 {
		t.Errorf("got %v after %d retries", err, retries)
	}
}
