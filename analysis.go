package sketchlp

import (
	"context"
	"errors"
	"fmt"

	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
)

// A Range is the values from Lower to Upper, either of which may be infinite.
type Range struct {
	Lower, Upper float64
}

// Ranges says how far each datum may move, alone, while the basis stays optimal. Within its
// range a cost leaves X as it is, and a bound leaves the duals.
type Ranges struct {
	// Costs has a range for the cost of each column.
	Costs []Range
	// Bounds and RowBounds have one for the bound that each column or row is at, or is nearest
	// to. Equal bounds move together.
	Bounds, RowBounds []Range
}

// Ranges returns the sensitivity ranges of the last solve, which must have ended at a vertex of
// the problem as it stands. If ctx or opts.TimeLimit ends it, it returns that error.
func (s *Solver) Ranges(ctx context.Context, opts *Options) (*Ranges, error) {
	if s.last == nil || !s.last.Vertex() {
		return nil, errors.New("sketchlp: ranges need a solve that has ended at an optimal vertex")
	}
	return analyse(ctx, opts, func(run *engine.Run) (*Ranges, error) {
		r, err := s.warm.Ranges(run, &s.lp, s.last.Basis)
		return &Ranges{toRanges(r.Costs, s.problem.sense()), toRanges(r.Bounds, 1), toRanges(r.RowBounds, 1)}, err
	})
}

func toRanges(intervals []simplex.Interval, factor float64) []Range {
	ranges := make([]Range, len(intervals))
	for k, interval := range intervals {
		ranges[k] = Range(interval.Times(factor))
	}
	return ranges
}

// Conflict returns an irreducible certificate, after a solve that has found the problem as it stands
// infeasible. Its rows and bounds conflict, and without any one of them the others do not. Another
// conflict may be shorter. If ctx or opts.TimeLimit ends it, it returns that error.
func (s *Solver) Conflict(ctx context.Context, opts *Options) (*Certificate, error) {
	if s.last == nil || s.last.Status != Infeasible {
		return nil, errors.New("sketchlp: a conflict needs a solve that has found the problem infeasible")
	}
	return analyse(ctx, opts, func(run *engine.Run) (*Certificate, error) {
		y, z, err := general.Irreducible(run, &s.lp, s.last.Ray)
		return &Certificate{Rows: y, Columns: z}, err
	})
}

// analyse does some work within a run of its own.
func analyse[T any](ctx context.Context, opts *Options, work func(*engine.Run) (*T, error)) (*T, error) {
	run, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	defer run.End()
	result, err := work(run)
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	return result, nil
}
