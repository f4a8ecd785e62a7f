package ml

import (
	"cmp"
	"context"
	"math"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
)

// A chain fits some of a trainer's planes, each fit from the one before. Chains run at once,
// so each writes only to itself and to its own planes' places.
type chain struct {
	*call
	trainer *trainer
	// planes lists the chain's planes in the order of its next fits. It is reversed after each λ,
	// so that one fit differs from the next in λ or in the plane, but not in both.
	planes []int
	chainStorage
	// stopped is the error that ended the chain early, after which it solves nothing.
	stopped error
}

// chainStorage is what a chain keeps from one fit to the next.
type chainStorage struct {
	x *design.Matrix
	// loss is that of the plane current, unless it is empty.
	loss    loss
	current int
	last    *l1.Solution
	// products has room for Xw, once that is needed.
	products []float64
}

// turnTo makes a plane the current one.
func (c *chain) turnTo(plane int) {
	t := c.trainer
	if c.loss.target == nil {
		arena, n := memory.Lasting(c.Team.Context()), len(t.data.y)
		c.loss = loss{memory.Take[float64](arena, n), memory.Take[float64](arena, n), memory.Take[float64](arena, n)}
	} else if c.current == plane {
		return
	}
	t.setLoss(&c.loss, t.data, t.planeParameters[plane])
	c.current = plane
}

// null returns the current plane's best model with no weights, or nil if the call has been stopped.
func (c *chain) null() *nullModel {
	t := c.trainer
	if t.nulls[c.current] == nil {
		poller := poll.New(c.Team.Context())
		if null := c.loss.nullModel(poller, t.intercept); !c.Ranks.Any(poller.Err() != nil) {
			t.nulls[c.current] = null
		}
	}
	return t.nulls[c.current]
}

// fit solves for the current plane. Where w = 0 is optimal too, as at λ_max, it takes that.
func (c *chain) fit(penalty []float64) (*l1.Solution, error) {
	s, err := c.solve(penalty)
	if err != nil || s.Status != sketchlp.Optimal || c.trainer.takesAnyOptimum {
		return s, err
	}
	if null := c.null(); null != nil {
		// A few heavy or distant samples must not hide what the weights gain on the others.
		gap := math.Abs(null.objective-s.DualObjective) / null.objective
		if gap+numeric.Epsilon <= c.Tolerance*min(1, null.ordinary/null.objective) {
			clear(s.Weights)
			s.Intercept, s.Objective, s.Gap, s.Exact = null.intercept, null.objective, gap, true
		}
	}
	return s, nil
}

func (c *chain) solve(penalty []float64) (*l1.Solution, error) {
	t, f := c.trainer, c.loss
	if c.stopped == nil && t.sawStop.Load() {
		c.stopped = c.StopError()
	}
	if stopped := cmp.Or(t.stopped, c.stopped); stopped != nil {
		return c.unsolved(stopped, f.at(0))
	}
	s, err := l1.Solve(c.Run, l1.Problem{
		X: c.x, Target: f.target, Low: f.low, High: f.high, Penalty: penalty, Intercept: t.intercept, Guess: c.last, Checkpoint: c.store,
	})
	if err != nil {
		return nil, err
	}
	c.last = s
	switch s.Status {
	case sketchlp.TimeLimit:
		c.stopped = context.DeadlineExceeded
	case sketchlp.Interrupted:
		c.stopped = context.Canceled
	}
	if c.stopped != nil {
		t.sawStop.Store(true)
	}
	return s, nil
}
