package l1

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// mostWrittenOut is the largest X, in entries, that is written out as a general LP.
const mostWrittenOut = 1 << 24

// solveInGeneralForm is the last resort for constraints on which a solve stalls.
// It writes them out for the general solver, which scales and presolves. It returns
// a solution that is optimal by this package's measures, or a Farkas ray for the
// caller to check, or neither.
func solveInGeneralForm(run *engine.Run, p Problem) (optimal *Solution, ray []float64, err error) {
	if p.X.Distributed() || p.X.WrittenEntries() > mostWrittenOut {
		return nil, nil, nil
	}
	s := newSolver(run, p, false)
	if ray, err = s.solveGeneralForm(); err == nil && s.best.optimal() {
		err = s.checkInteriorDuals(s.best)
	}
	switch {
	case errors.Is(err, memory.ErrTooLarge):
		return nil, nil, nil
	case err != nil:
		return nil, nil, err
	case !s.best.optimal():
		return nil, ray, nil
	}
	optimal, err = s.solution(engine.Optimal)
	return optimal, nil, err
}

// solveGeneralForm offers the general solver's answer. That solver's gap is
// absolute for a small objective, so a second pass magnifies the costs.
func (s *solver) solveGeneralForm() (ray []float64, err error) {
	const magnifiedObjective = 100
	lp, err := s.generalForm()
	if err != nil {
		return nil, err
	}
	for factor, pass := 1.0, 1; ; pass++ {
		answer, err := general.Solve(s.run, lp, s.targetScale/factor)
		if err != nil {
			return nil, err
		}
		copy(s.weights, answer.X)
		if !s.NonNegative {
			floats.Sub(s.weights, answer.X[len(s.weights):])
		}
		floats.ScaleTo(s.duals, 1/factor, answer.Y)
		s.keepIfBest(s.measureIterate())
		if pass == 2 || answer.Status != engine.Optimal || s.best.optimal() {
			return answer.Ray, s.run.StopError()
		}
		factor = magnifiedObjective / max(s.best.primal.objective, s.leastObjective)
		floats.Scale(factor, lp.C)
	}
}

// generalForm returns min λᵀ(w⁺ + w⁻) subject to t − δ ≤ Xw⁺ − Xw⁻ ≤ t + δ.
func (s *solver) generalForm() (*model.LP, error) {
	var err error
	stored := s.X.Columns
	if stored.View() == nil { // read an operator's columns off
		if stored, err = stored.Select(numeric.Indices(s.X.Features)); err != nil {
			return nil, err
		}
	}
	features, err := stored.Sparse()
	if err != nil {
		return nil, err
	}
	lower, upper := slices.Clone(s.Target), slices.Clone(s.Target)
	floats.AddConst(-s.Noise, lower)
	floats.AddConst(s.Noise, upper)
	signs := []float64{1, -1}
	if s.NonNegative {
		signs = signs[:1]
	}
	ctx := s.run.Team.Context()
	builder, poller := model.NewBuilder(lower, upper, len(signs)*len(s.Penalty), len(signs)*features.NNZ()), poll.New(ctx)
	for _, sign := range signs {
		for j, penalty := range s.Penalty {
			index, value := features.Row(j)
			if poller.Stop(len(index)) {
				return nil, poller.Err()
			}
			builder.Column(penalty, 0, math.Inf(1))
			for k, i := range index {
				builder.Entry(i, sign*value[k])
			}
		}
	}
	return builder.Finish(ctx, 0)
}
