package ml

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// The shortest fit takes about leastFitTime and leastFitPasses products. Less than sharedTime
	// does not repay waking other threads. These times, in nanoseconds, have no effect on the answer.
	leastFitTime   = 10e3
	leastFitPasses = 10
	sharedTime     = 200e3
)

// A trainer fits models to one dataset, whose weights are positive, each from the one before.
type trainer struct {
	*call
	specification
	parameters, planeParameters []float64

	prepared *design.Matrix
	features int
	// kept holds the caller's index of each feature, if the data was compacted.
	kept []int32
	// spreads scales the penalty of each feature, which has the effect of
	// standardising it.
	spreads []float64
	penalty []float64
	// typicalResponse is set if the specification covers.
	typicalResponse float64

	chains []*chain
	tasks  *engine.Tasks
	// nulls holds each plane's model with no weights, once needed.
	nulls []*nullModel
	// fitsOnce lets a chain drop its storage as soon as it is done, and takesAnyOptimum
	// spares the comparison with the null model.
	fitsOnce, takesAnyOptimum bool

	// stopped is the error that ended the call early, after which nothing is solved.
	// sawStop says that a chain has met such an error.
	stopped error
	sawStop atomic.Bool
}

func (c *call) newTrainer(spec specification) (*trainer, error) {
	t := &trainer{call: c, specification: spec}
	t.parameters, t.planeParameters = spec.parameters(spec.data)
	if spec.covers {
		t.typicalResponse = design.Typical(len(spec.data.y), func(i int) float64 { return spec.data.y[i] })
	}
	t.nulls = make([]*nullModel, len(t.planeParameters))
	for _, planes := range spec.chains(t.planeParameters) {
		t.chains = append(t.chains, &chain{trainer: t, planes: planes})
	}
	t.stopped = c.Ranks.Together(t.prepare)
	return t, failure(t.stopped)
}

// failure returns err unless that is a way of stopping early.
func failure(err error) error {
	_, err = engine.StatusOf(err)
	return err
}

func (t *trainer) prepare() error {
	ctx := t.Team.Context()
	x, err := t.data.matrix(ctx)
	if err != nil {
		return t.renumberEntry(err)
	}
	// Ranks and checkpoints know features by their place in the whole.
	if t.Ranks == nil && t.store == nil {
		if x, err = t.dropFeatures(x); err != nil {
			return err
		}
	}
	_, t.features = x.Dims()
	if err := t.claimMemory(len(t.data.y), t.features, len(t.chains)); err != nil {
		return err
	}
	t.penalty = memory.TakeCleared[float64](memory.Lasting(ctx), t.features)
	if t.prepared, err = t.newDesign(x); err != nil || !t.standardize {
		return err
	}
	rows, err := design.NewRows(ctx, x)
	if err == nil {
		t.spreads, err = rows.Spreads(t.Team, t.data.weights, t.intercept)
	}
	return err
}

// screens reports whether features may be dropped for being too rare to outweigh λ.
func (t *trainer) screens() bool { return !t.standardize && t.AllowsWorkingSet() && t.Ranks == nil }

// dropFeatures returns x without the features that can have no weight, where that pays, and sets kept.
func (t *trainer) dropFeatures(x mat.Matrix) (_ mat.Matrix, err error) {
	x, t.kept, err = design.Compact(t.Team.Context(), x)
	if err != nil || !t.screens() {
		return x, err
	}
	x, kept, err := design.Screen(t.Team.Context(), x, t.data.weights, t.leastLambda)
	for k := 0; t.kept != nil && k < len(kept); k++ {
		kept[k] = t.kept[kept[k]]
	}
	if kept != nil {
		t.kept = kept
	}
	return x, err
}

// moveTo hands a trainer that has fitted nothing to a task.
func (t *trainer) moveTo(c *call) error {
	t.call = c
	if t.stopped == nil {
		t.prepared, t.stopped = t.prepared.Fork(c.Team)
	}
	return failure(t.stopped)
}

// release lets others use the memory of a trainer that will fit no more.
func (t *trainer) release() { t.chains, t.tasks, t.prepared = nil, nil, nil }

// worthSharing reports whether so many models should be fitted on several threads.
func (t *trainer) worthSharing(models int) bool {
	if t.stopped != nil || t.store != nil || !t.AllowsForks() { // a checkpoint knows the fits by their order
		return false
	}
	return float64(models*len(t.planeParameters))*(leastFitTime+leastFitPasses*t.prepared.PassCost()) >= sharedTime
}

// eachChain calls work for every chain, and returns the error of the first that fails.
func (t *trainer) eachChain(work func(*chain) error) error {
	if t.tasks == nil {
		t.tasks = t.NewTasks(len(t.chains), len(t.chains) > 1 && t.worthSharing(1))
	}
	return t.tasks.Each(func(k int, run *engine.Run) error {
		c := t.chains[k]
		if c.call == nil {
			c.call = t.on(run)
		}
		if t.stopped != nil || c.stopped != nil {
			return work(c)
		}
		if len(t.chains) > 1 {
			if err := c.claimMemory(len(t.data.y), t.features, 0); err != nil {
				return err
			}
		}
		if c.x == nil {
			c.x, c.stopped = t.prepared.Fork(run.Team)
		}
		return work(c)
	})
}

// fitOnce returns the model for one λ.
func (c *call) fitOnce(spec specification, lambda float64, takesAnyOptimum bool) (*fitted, error) {
	spec.leastLambda = lambda
	t, err := c.newTrainer(spec)
	if err != nil {
		return nil, err
	}
	t.fitsOnce, t.takesAnyOptimum = true, takesAnyOptimum
	return t.fit(lambda)
}

// fit returns the model for λ.
func (t *trainer) fit(lambda float64) (*fitted, error) {
	if err := t.agree("lambda", []float64{lambda}); err != nil {
		return nil, err
	}
	if t.stopped == nil {
		t.stopped = t.setPenalty(t.Team.Context(), t.penalty, lambda)
	}
	if err := failure(t.stopped); err != nil {
		return nil, err
	}
	planes, summaries := make([]Plane, len(t.planeParameters)), make([]Summary, len(t.planeParameters))
	if err := t.eachChain(func(c *chain) error {
		for _, k := range c.planes {
			c.turnTo(k)
			s, err := c.fit(t.penalty)
			if err != nil {
				return err
			}
			planes[k], summaries[k] = t.planeOf(s), summaryOf(s)
			if t.covers && s.Status == sketchlp.Optimal {
				planes[k].Intercept = c.coveringIntercept(s)
			}
		}
		slices.Reverse(c.planes)
		if t.fitsOnce {
			c.chainStorage = chainStorage{}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	for k := 0; t.Ranks.Size() > 1 && k < len(planes); k++ {
		planes[k].Index, planes[k].Value = t.Ranks.GatherEntries(t.first, planes[k].Index, planes[k].Value)
	}
	model := &fitted{
		Summary: jointSummary(summaries), Schema: t.schema, lambda: lambda, parameters: slices.Clone(t.parameters), planes: planes,
		labels: t.labels, rearrange: t.rearrange,
	}
	model.Features = t.total
	t.setCounts(&model.Summary)
	return model, nil
}

// planeOf returns the plane of a solution, in this rank's features as the caller numbers them.
func (t *trainer) planeOf(s *l1.Solution) Plane {
	p := planeOf(s.Weights, s.Intercept, s.Objective)
	for q := 0; t.kept != nil && q < len(p.Index); q++ {
		p.Index[q] = int(t.kept[p.Index[q]])
	}
	return p
}

// ownIndex returns the trainer's index of one of the caller's features, unless that was dropped.
func (t *trainer) ownIndex(feature int) (j int, present bool) {
	if t.kept == nil {
		return feature, true
	}
	return slices.BinarySearch(t.kept, int32(feature))
}

func (t *trainer) spread(j int) float64 {
	if t.spreads == nil {
		return 1
	}
	return t.spreads[j]
}

// setPenalty gives each feature its λ.
func (t *trainer) setPenalty(ctx context.Context, penalty []float64, lambda float64) error {
	for j := range penalty {
		penalty[j] = lambda * t.spread(j)
		if !(penalty[j] <= math.MaxFloat64) {
			return fmt.Errorf("lambda times the spread of feature %d overflows", j)
		}
	}
	if lambda > 0 {
		return nil
	}
	// Other features can take the place of a redundant one, so any penalty keeps it out at no loss.
	for _, feature := range t.redundant {
		if j, present := t.ownIndex(feature); present {
			penalty[j] = t.data.weights[0]
		}
	}
	if !t.intercept {
		return nil
	}
	return t.Ranks.Together(func() error { return t.penalizeConstants(poll.New(ctx), penalty) })
}

// penalizeConstants keeps out the features that only repeat the intercept, which
// leaves the optimum as it is. Free, they could cancel it at any size.
func (t *trainer) penalizeConstants(poller *poll.Poller, penalty []float64) error {
	x := t.prepared.Columns.View()
	if t.prepared.Tall {
		x = x.T()
	}
	for j := range penalty {
		first, same := x.At(0, j), 1
		for first != 0 && same < len(t.data.y) && x.At(same, j) == first {
			same++
		}
		if poller.Stop(cost.LookupEntries * same) {
			return poller.Err()
		}
		if same == len(t.data.y) {
			penalty[j] = math.Abs(first) * t.data.weights[0]
		}
	}
	return nil
}
