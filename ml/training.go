package ml

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A trainer fits planes to one dataset, whose weights are positive.
type trainer struct {
	*call
	dataset
	features  int
	intercept bool
	// kept holds the caller's index of each feature, if the data was compacted.
	kept []int32

	prepared *design.Matrix
	// spreads scales the penalty of each feature, which has the effect of
	// standardising it.
	spreads []float64
	// stopped is the error that ended the call early, after which nothing is solved.
	stopped error
}

func (c *call) newTrainer(d dataset, intercept, standardize bool) (*trainer, error) {
	t := &trainer{call: c, dataset: d, intercept: intercept}
	if t.stopped = c.Ranks.Together(func() error { return t.prepare(standardize) }); t.stopped != nil {
		if _, err := engine.StatusOf(t.stopped); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *trainer) prepare(standardize bool) (err error) {
	ctx := t.Team.Context()
	if t.x, err = t.matrix(ctx); err != nil {
		return t.renumberEntry(err)
	}
	t.samples, t.rows = nil, nil
	// Ranks and checkpoints know features by their place in the whole.
	if t.Ranks == nil && t.store == nil {
		if t.x, t.kept, err = design.Compact(ctx, t.x); err != nil {
			return err
		}
	}
	_, t.features = t.x.Dims()
	if err := t.claimMemory(len(t.y), t.features, 1); err != nil {
		return err
	}
	if t.prepared, err = t.newDesign(t.x); err != nil || !standardize {
		return err
	}
	rows, err := design.NewRows(ctx, t.x)
	if err == nil {
		t.spreads, err = rows.Spreads(t.Team, t.weights, t.intercept)
	}
	return err
}

func (t *trainer) spread(j int) float64 {
	if t.spreads == nil {
		return 1
	}
	return t.spreads[j]
}

// planes returns the planes of a model's solutions, in the caller's features on all
// ranks, and their joint summary.
func (t *trainer) planes(solutions []*l1.Solution) ([]Plane, Summary) {
	planes, summary := planesOf(solutions)
	for k := range planes {
		p := &planes[k]
		for q := 0; t.kept != nil && q < len(p.Index); q++ {
			p.Index[q] = int(t.kept[p.Index[q]])
		}
		if t.Ranks.Size() > 1 {
			p.Index, p.Value = t.Ranks.GatherEntries(t.first, p.Index, p.Value)
		}
	}
	t.setCounts(&summary)
	return planes, summary
}

// A loss is Σ max(highᵢ·rᵢ, lowᵢ·rᵢ) with r = target − Xw − b.
type loss struct{ target, low, high []float64 }

// at returns the loss of w = 0 with the given intercept.
func (f loss) at(intercept float64) (sum float64) {
	for i, t := range f.target {
		sum += max(f.high[i]*(t-intercept), f.low[i]*(t-intercept))
	}
	return sum
}

// solve minimises the loss and penalty, from the solution of a similar problem
// if guess is not nil.
func (t *trainer) solve(f loss, lambda float64, guess *l1.Solution) (*l1.Solution, error) {
	if t.stopped != nil {
		return t.unsolved(t.stopped, f.at(0))
	}
	penalty := numeric.Filled(t.features, lambda)
	for j, spread := range t.spreads {
		penalty[j] *= spread
		if !numeric.Finite(penalty[j]) {
			return nil, fmt.Errorf("lambda times the spread of feature %d overflows", j)
		}
	}
	if lambda == 0 && t.intercept {
		if t.stopped = t.Ranks.Together(func() error { return t.penalizeConstants(penalty) }); t.stopped != nil {
			return t.unsolved(t.stopped, f.at(0))
		}
	}
	s, err := l1.Solve(t.Run, l1.Problem{
		X: t.prepared, Target: f.target, Low: f.low, High: f.high, Penalty: penalty, Intercept: t.intercept, Guess: guess, Checkpoint: t.store,
	})
	switch {
	case err != nil:
	case s.Status == sketchlp.TimeLimit:
		t.stopped = context.DeadlineExceeded
	case s.Status == sketchlp.Interrupted:
		t.stopped = context.Canceled
	}
	return s, err
}

// penalizeConstants keeps out the features that only repeat the intercept, which
// leaves the optimum as it is. Free, they could cancel it at any size.
func (t *trainer) penalizeConstants(penalty []float64) (err error) {
	x := t.x
	// At may search all the entries of another package's sparse matrix.
	inFile, _ := mapped.Of(x)
	if _, sparse := x.(mat.NonZeroDoer); sparse && inFile == nil {
		if x, err = csr.FromContext(t.Team.Context(), x); err != nil {
			return err
		}
	}
	poller := poll.New(t.Team.Context())
	for j := range penalty {
		first, same := x.At(0, j), 1
		for first != 0 && same < len(t.y) && x.At(same, j) == first {
			same++
		}
		if poller.Stop(cost.LookupEntries * same) {
			return poller.Err()
		}
		if same == len(t.y) {
			penalty[j] = math.Abs(first) * t.weights[0]
		}
	}
	return nil
}
