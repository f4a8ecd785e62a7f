package ml

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A dataset is samples with a label or response y and a weight each.
type dataset struct {
	x mat.Matrix
	// samples lists the rows of x that count, and is nil if all do. table is x, once needed.
	samples    []int
	table      *table
	y, weights []float64
}

// newDataset checks all but the entries of x. It copies the weights, which are
// ones if nil.
func newDataset(x mat.Matrix, y []float64, item string, weights []float64) (dataset, error) {
	samples, _, err := dimsOf(x)
	if err != nil {
		return dataset{}, err
	}
	if err := checkVector(y, item, samples, "samples"); err != nil {
		return dataset{}, err
	}
	if weights == nil {
		return dataset{x: x, y: y, weights: slices.Repeat([]float64{1}, samples)}, nil
	}
	return dataset{x: x, y: y, weights: slices.Clone(weights)}, checkWeights(weights, "sample weight", samples, "samples")
}

// weighty returns the samples of positive weight, which alone bear on a fit.
func (d dataset) weighty() (dataset, error) {
	switch total := floats.Sum(d.weights); {
	case total == 0:
		return d, errors.New("every sample has weight zero")
	case !numeric.Finite(total):
		return d, errors.New("the sum of the weights overflows")
	case !slices.Contains(d.weights, 0):
		return d, nil
	}
	return d.subset(func(i int) bool { return d.weights[i] > 0 }), nil
}

// subset returns the samples to keep, of which there are some.
func (d dataset) subset(keep func(i int) bool) dataset {
	part := dataset{x: d.x, table: d.table}
	for i := range d.y {
		if !keep(i) {
			continue
		}
		row := i
		if d.samples != nil {
			row = d.samples[i]
		}
		part.samples, part.y, part.weights = append(part.samples, row), append(part.y, d.y[i]), append(part.weights, d.weights[i])
	}
	return part
}

// tabulate sets the table, which later subsets share.
func (d *dataset) tabulate(ctx context.Context) (err error) {
	if d.table == nil {
		d.table, err = newTable(ctx, d.x)
	}
	return err
}

// matrix returns the rows that count, which takes a copy unless all do.
func (d dataset) matrix(ctx context.Context) (mat.Matrix, error) {
	if d.samples == nil {
		return d.x, nil
	}
	if err := d.tabulate(ctx); err != nil {
		return nil, err
	}
	return d.table.selectSamples(ctx, d.samples)
}

// A trainer fits planes to one dataset, whose weights are positive.
type trainer struct {
	*call
	dataset
	features  int
	intercept bool
	// kept holds the caller's index of each feature, if the data was compacted.
	kept []int32

	design *l1.Design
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
		return t.placed(err)
	}
	t.samples, t.table = nil, nil
	// Ranks and checkpoints know features by their place in the whole.
	if t.Ranks == nil && t.store == nil {
		if t.x, t.kept, err = compact(ctx, t.x); err != nil {
			return err
		}
	}
	_, t.features = t.x.Dims()
	if err := t.claimMemory(len(t.y), t.features, 1); err != nil {
		return err
	}
	if t.design, err = t.newDesign(t.x); err != nil || !standardize {
		return err
	}
	rows, err := newTable(ctx, t.x)
	if err == nil {
		t.spreads, err = rows.spreads(t.Team, t.weights, t.intercept)
	}
	return err
}

func (t *trainer) spread(j int) float64 {
	if t.spreads == nil {
		return 1
	}
	return t.spreads[j]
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
	penalty := slices.Repeat([]float64{lambda}, t.features)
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
	s, err := l1.Solve(t.Job, l1.Problem{
		X: t.design, Target: f.target, Low: f.low, High: f.high, Penalty: penalty, Intercept: t.intercept, Guess: guess, Checkpoint: t.store,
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
