package ratios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// changesPerProblem is the number of bounds that are changed in turn. The median ratio stands for the problem.
const changesPerProblem = 5

// resolve times a Solver after one bound has cut off its vertex, against a fresh solve of the changed problem.
func (s *job) resolve() error {
	cases, err := workload.Folder("netlib")(s.Source)
	if err != nil {
		return err
	}
	var all []float64
	for _, c := range cases {
		if !s.Match.MatchString(c.Name) {
			continue
		}
		in, err := c.Load(s.ctx)
		if err != nil {
			return err
		}
		ratios, pivots, err := s.changeBounds(in.Problem.(workload.General).Problem)
		if err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
		s.printf("%-12s %7.1f× with %3.0f pivots", c.Name, median(ratios), median(pivots))
		all = append(all, median(ratios))
	}
	if len(all) == 0 {
		return fmt.Errorf("no problem matches %q", s.Match)
	}
	s.printf("median %.1f×, least %.1f×, on %d problems", median(all), slices.Min(all), len(all))
	return nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// changeBounds moves the upper bound of one random basic variable after another halfway from its
// value to its lower bound, and then back. Both solves must agree.
func (s *job) changeBounds(p sketchlp.Problem) (ratios, pivots []float64, _ error) {
	opts, random := &sketchlp.Options{Threads: s.Threads, TimeLimit: s.Limit}, rand.New(rand.NewPCG(s.Seed, 0))
	solver, err := sketchlp.NewSolver(s.ctx, p)
	if err != nil {
		return nil, nil, err
	}
	for range changesPerProblem {
		vertex, err := solver.Solve(s.ctx, opts)
		if err != nil {
			return nil, nil, err
		}
		order := random.Perm(len(p.C))
		k := slices.IndexFunc(order, func(j int) bool {
			return vertex.Basis != nil && vertex.Basis.Columns[j] == sketchlp.Basic && vertex.X[j] > p.Lower[j]+1e-6 && !math.IsInf(p.Lower[j], 0)
		})
		if k < 0 {
			return nil, nil, fmt.Errorf("the %s answer has no basic variable above a lower bound", vertex.Status)
		}
		j, changed := order[k], p
		changed.Upper = slices.Clone(p.Upper)
		changed.Upper[j] = (vertex.X[j] + p.Lower[j]) / 2
		warm, fresh, err := s.solveBothWays(solver, changed, j, opts)
		if err != nil {
			return nil, nil, err
		}
		ratios, pivots = append(ratios, float64(fresh.Elapsed)/float64(warm.Elapsed)), append(pivots, float64(warm.Pivots))
		if err := solver.SetBounds(j, p.Lower[j], p.Upper[j]); err != nil {
			return nil, nil, err
		}
	}
	return ratios, pivots, nil
}

// solveBothWays gives the solver the bounds that the changed problem has in column j.
func (s *job) solveBothWays(solver *sketchlp.Solver, changed sketchlp.Problem, j int, opts *sketchlp.Options) (warm, fresh *sketchlp.Result, err error) {
	if err := solver.SetBounds(j, changed.Lower[j], changed.Upper[j]); err != nil {
		return nil, nil, err
	}
	if warm, err = solver.Solve(s.ctx, opts); err != nil {
		return nil, nil, err
	}
	if fresh, err = sketchlp.Solve(s.ctx, changed, opts); err != nil {
		return nil, nil, err
	}
	if warm.Status != fresh.Status || !scalar.EqualWithinAbsOrRel(warm.Objective, fresh.Objective, 1e-8, 1e-8) {
		err = fmt.Errorf("after a change, %s at %v and afresh %s at %v", warm.Status, warm.Objective, fresh.Status, fresh.Objective)
	}
	return warm, fresh, err
}
