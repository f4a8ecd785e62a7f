package compare

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const (
	// Within noiseFactor of the best time of its group, noise could have decided a
	// method's place. It is repeated within that time plus repeatSlack, and cut off at
	// that time plus cutOffSlack, which keeps a brief delay from ending a short solve.
	noiseFactor = 1.25
	repeatSlack = 5 * time.Millisecond
	cutOffSlack = 50 * time.Millisecond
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
	peer string
	peer.Method
	outcome outcome
	fault   error // why it is wrong or failed
	// best is the fastest right answer, or else the last. If the method was cut off, its time is the limit.
	best  workload.Answer
	spent time.Duration
	runs  int
}

// A race is every method on one problem. Our entry is the first.
type race struct {
	name    string
	groups  []group
	entries []*entry
	// reference holds the objectives that answers must agree with: the known ones, or else ours.
	reference workload.Instance
	known     bool
	// exact says that our answer is right only if it is exact.
	exact bool
}

// newRace loads a problem and lists the methods. One of each peer goes before all the
// others, so that those are cut off early: its fastest in the previous race, or else its first.
func (c Config) newRace(ctx context.Context, problem workload.Case, opts sketchlp.Options, dir string, groups []group, peers map[string]peer.Peer, previous *race) (*race, error) {
	in, err := problem.Load(ctx)
	if err != nil {
		return nil, err
	}
	input := &peer.Input{Instance: in, Dir: dir}
	first := []*entry{{peer: us, Method: c.ours(in, opts)}}
	var later []*entry
	for _, name := range members(groups) {
		methods, err := peers[name].Methods(input)
		if err != nil {
			return nil, err
		}
		if c.Methods != nil {
			methods = slices.DeleteFunc(methods, func(m peer.Method) bool { return !c.Methods.MatchString(m.Name) })
		}
		lead := 0
		if winner := previous.fastest(name); winner != nil {
			lead = max(0, slices.IndexFunc(methods, func(m peer.Method) bool { return m.Name == winner.Name }))
		}
		for k, m := range methods {
			if k == lead {
				first = append(first, &entry{peer: name, Method: m})
			} else {
				later = append(later, &entry{peer: name, Method: m})
			}
		}
	}
	return &race{
		name: problem.Name, groups: groups, entries: append(first, later...),
		reference: workload.Instance{Objectives: in.Objectives}, known: in.Objectives != nil,
	}, nil
}

// members returns each peer of the groups once, in order.
func members(groups []group) (names []string) {
	for _, g := range groups {
		for _, name := range g.peers {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// run takes the methods in turn, round after round, so that a slow spell of the
// machine falls on all of them.
func (r *race) run(ctx context.Context, rounds int, limit time.Duration) error {
	for round := range rounds {
		for _, e := range r.entries {
			toBeat := r.timeToBeat(e, limit)
			if round > 0 && (e.outcome != right || e.runs > round || e.spent >= repeatBudget || e.best.Time > toBeat+repeatSlack) {
				continue
			}
			answers, err := e.Run(ctx, min(limit, toBeat+cutOffSlack))
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if answers == nil {
				r.record(e, workload.Answer{}, err)
			}
			for _, answer := range answers {
				r.record(e, answer, err)
			}
		}
	}
	for _, e := range r.entries {
		e.Run = nil // frees the problem
	}
	return nil
}

// timeToBeat returns the time beyond which an entry cannot be the fastest of any of its groups.
func (r *race) timeToBeat(e *entry, limit time.Duration) (longest time.Duration) {
	if e.peer == us {
		return limit
	}
	for _, g := range r.groups {
		if !slices.Contains(g.peers, e.peer) {
			continue
		}
		leader := r.fastest(g.peers...)
		if leader == nil {
			return limit
		}
		longest = max(longest, time.Duration(noiseFactor*float64(leader.best.Time)))
	}
	return longest
}

// record judges one solve. A peer keeps a right answer whatever its repeats do;
// we must be right every time.
func (r *race) record(e *entry, answer workload.Answer, err error) {
	e.runs++
	e.spent += answer.Time
	if err == nil && e.peer == us && r.reference.Objectives == nil {
		r.reference.Objectives = answer.Objectives
	}
	verdict := failed
	switch {
	case errors.Is(err, workload.ErrCutOff):
		verdict, err = cutOff, nil
	case err != nil:
	case r.reference.Objectives == nil:
		err = errors.New("no objective to check it against")
	default:
		verdict, err = right, r.reference.Check(answer)
		if err == nil && r.exact && e.peer == us {
			err = answer.CheckExact()
		}
		if err != nil {
			verdict = wrong
		}
	}
	faster := verdict == right && answer.Time < e.best.Time
	ourFault := e.peer == us && err != nil
	if e.outcome != right || faster || ourFault {
		e.outcome, e.best, e.fault = verdict, answer, err
	}
}

// fastest returns the fastest right entry of the given peers, or nil.
func (r *race) fastest(peers ...string) *entry {
	var best *entry
	for _, e := range r.entries {
		if e.outcome == right && slices.Contains(peers, e.peer) && (best == nil || e.best.Time < best.best.Time) {
			best = e
		}
	}
	return best
}

// result returns the entry that stands for the given peers: the fastest right one, or else
// one that was cut off, or else any. It is nil if none of them took the problem.
func (r *race) result(peers ...string) *entry {
	result := r.fastest(peers...)
	for _, e := range r.entries {
		if slices.Contains(peers, e.peer) && (result == nil || !result.timed() && e.timed()) {
			result = e
		}
	}
	return result
}

// timed reports whether the entry has a time, which is a lower bound if it was cut off.
func (e *entry) timed() bool { return e.outcome == right || e.outcome == cutOff }
