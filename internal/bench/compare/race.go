package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const (
	// A method is cut off at cutOffFactor times its peer's best time, plus
	// cutOffSlack, which keeps a hiccup from ending a short solve.
	cutOffFactor = 1.5
	cutOffSlack  = 50 * time.Millisecond
	// A method is repeated if it is within repeatFactor of its peer's best time,
	// plus repeatSlack, since noise could then have decided the order.
	repeatFactor = 1.25
	repeatSlack  = 5 * time.Millisecond
	// repeatBudget is the solving time after which neither side is repeated again.
	repeatBudget = 3 * time.Second
)

// us stands in the place of a peer's name for sketchlp.
const us = "sketchlp"

// An outcome says how a method did.
type outcome string

const (
	right  outcome = "right"
	wrong  outcome = "wrong"
	failed outcome = "failed"
	cutOff outcome = "cut off"
)

// An entry is the record of one method on one problem.
type entry struct {
	peer, method string
	outcome      outcome
	detail       string
	objective    float64
	// best is the least time of a right run, or else the limit at which it was cut off.
	best, spent time.Duration
	runs        int
	run         func(limit time.Duration) (peer.Answer, error)
}

// A race is every method on one problem. Our entry is the first.
type race struct {
	name    string
	entries []*entry
	// objective is the known optimal value, or else ours.
	objective float64
	known     bool
}

// newRace lines up the methods. Those that won last go first, so that the
// others are cut off early.
func (c *comparison) newRace(ctx context.Context, name string, in workload.Instance, input *peer.Input, peers []peer.Peer) *race {
	r := &race{name: name, objective: in.Objective, known: !math.IsNaN(in.Objective)}
	ours := &entry{peer: us}
	ours.run = func(limit time.Duration) (peer.Answer, error) {
		if c.Cold {
			debug.FreeOSMemory()
		}
		report, err := in.Time(ctx, sketchlp.Options{Threads: c.Threads, TimeLimit: limit})
		ours.method = report.LinearSolver
		if err == nil && report.Status == sketchlp.TimeLimit {
			err = peer.ErrCutOff
		} else if err == nil && report.Status != sketchlp.Optimal {
			err = in.Check(report)
		}
		return peer.Answer{Objective: report.Objective, Time: report.Elapsed}, err
	}
	r.entries = append(r.entries, ours)
	for _, p := range peers {
		if !p.Accepts(input) {
			continue
		}
		first := len(r.entries)
		for _, m := range p.Methods {
			e := &entry{peer: p.Name, method: m.Name}
			e.run = func(limit time.Duration) (peer.Answer, error) { return m.Run(ctx, input, limit) }
			if m.Name == c.lastWinner[p.Name] {
				r.entries = slices.Insert(r.entries, first, e)
			} else {
				r.entries = append(r.entries, e)
			}
		}
	}
	return r
}

// run takes the sides in turn, round after round, so that a slow spell of the
// machine falls on all of them.
func (r *race) run(ctx context.Context, rounds int, limit time.Duration) error {
	for round := range rounds {
		for _, e := range r.entries {
			leader, allowed := r.fastest(e.peer), limit
			if round > 0 && !e.deservesRepeat(leader) {
				continue
			}
			if leader != nil && e.peer != us {
				allowed = min(limit, stretch(leader.best, cutOffFactor)+cutOffSlack)
			}
			r.attempt(e, allowed)
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	for _, e := range r.entries {
		e.run = nil // frees the problem
	}
	return nil
}

func (e *entry) deservesRepeat(leader *entry) bool {
	return e.outcome == right && e.spent < repeatBudget && e.best <= stretch(leader.best, repeatFactor)+repeatSlack
}

func stretch(d time.Duration, factor float64) time.Duration {
	return time.Duration(factor * float64(d))
}

// attempt runs an entry once. A peer keeps a right run whatever its repeats do;
// we must be right every time.
func (r *race) attempt(e *entry, limit time.Duration) {
	answer, err := e.run(limit)
	e.runs++
	e.spent += answer.Time
	if err == nil && e.peer == us && math.IsNaN(r.objective) {
		r.objective = answer.Objective
	}
	switch {
	case err == nil && workload.Agree(answer.Objective, r.objective):
		if e.outcome != right || answer.Time < e.best {
			e.outcome, e.best, e.objective = right, answer.Time, answer.Objective
		}
	case e.outcome == right && (e.peer != us || errors.Is(err, peer.ErrCutOff)):
	case errors.Is(err, peer.ErrCutOff):
		e.outcome, e.best = cutOff, answer.Time
	case err != nil:
		e.outcome, e.detail = failed, err.Error()
	case math.IsNaN(r.objective):
		e.outcome, e.detail = failed, "no objective to check it against"
	default:
		e.outcome, e.best, e.objective = wrong, answer.Time, answer.Objective
		e.detail = fmt.Sprintf("off by %.1e", workload.RelativeError(answer.Objective, r.objective))
	}
}

// fastest returns the fastest right entry of the given peers, or nil.
func (r *race) fastest(peers ...string) *entry {
	var best *entry
	for _, e := range r.entries {
		if e.outcome == right && slices.Contains(peers, e.peer) && (best == nil || e.best < best.best) {
			best = e
		}
	}
	return best
}
