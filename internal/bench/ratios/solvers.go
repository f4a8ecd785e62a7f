package ratios

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A forced step solver is cut off at forcedFactor times the best time so far,
// plus forcedSlack, which keeps a hiccup from ending a short solve.
const (
	forcedFactor = 1.5
	forcedSlack  = 20 * time.Millisecond
)

// duel prints the two step solvers on a whole problem, and returns the sketch's speed-up.
func (s *job) duel(shape workload.Shape) (float64, error) {
	in := s.Pursuit(shape)
	t, err := s.best(
		s.solve(in, sketchlp.Options{Linear: sketchlp.Sketch, NoWorkingSet: true}),
		s.solve(in, sketchlp.Options{Linear: sketchlp.Cholesky, NoWorkingSet: true}))
	if err != nil {
		return 0, fmt.Errorf("bp %s: %w", shape, err)
	}
	s.printf("bp %-12s sketch %.4g s, cholesky %.4g s: %.2f×", shape, t[0], t[1], t[1]/t[0])
	return t[1] / t[0], nil
}

func (s *job) sketch() error {
	_, err := s.duel(s.Large)
	return err
}

// crossover shrinks the large problem, keeping its proportions.
func (s *job) crossover() error {
	var ahead workload.Shape
	for _, percent := range []int{5, 10, 20, 30, 45, 70, 100} {
		part := func(n int) int { return max(1, n*percent/100) }
		shape := workload.Shape{Rows: part(s.Large.Rows), Cols: part(s.Large.Cols), Nonzeros: part(s.Large.Nonzeros)}
		ratio, err := s.duel(shape)
		if err != nil {
			return err
		}
		if ratio <= 1 {
			ahead = workload.Shape{}
		} else if ahead.Rows == 0 {
			ahead = shape
		}
	}
	if ahead.Rows == 0 {
		s.printf("the sketch is not ahead at %s", s.Large)
	} else {
		s.printf("the sketch is ahead at %s and every larger size tried", ahead)
	}
	return nil
}

func (s *job) threads() error {
	in := s.Pursuit(s.Large)
	for _, setting := range settings {
		t, err := s.best(
			s.solve(in, sketchlp.Options{NoWorkingSet: setting.noWorkingSet, Threads: 1}),
			s.solve(in, sketchlp.Options{NoWorkingSet: setting.noWorkingSet}))
		if err != nil {
			return err
		}
		s.printf("bp %s, %s: %.4g s on 1, %.4g s on %d: %.2f×", s.Large, setting.name, t[0], t[1], s.Threads, t[0]/t[1])
	}
	return nil
}

func (s *job) auto() (failures error) {
	for _, suite := range workload.Suites {
		cases, err := s.Cases(suite)
		if err == nil && len(cases) > 0 {
			err = s.autoSuite(suite, cases)
		}
		failures = errors.Join(failures, err)
		if s.ctx.Err() != nil {
			break
		}
	}
	return failures
}

func (s *job) autoSuite(suite string, cases []workload.Case) (failures error) {
	var count, logSum, autoTotal, forcedTotal, worst float64
	var worstName string
	for _, c := range cases {
		t, err := s.choices(c)
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", c.Name, err))
			if s.ctx.Err() != nil {
				return failures
			}
			continue
		}
		// Where both forced choices were cut off, the automatic one counts as their equal.
		forced := min(t[1], t[2])
		if math.IsInf(forced, 1) {
			forced = t[0]
		}
		ratio := t[0] / forced
		s.printf("%-10s %-26s auto %-11s cholesky %-11s sketch %-11s %.2f×", suite, c.Name, cell(t[0]), cell(t[1]), cell(t[2]), ratio)
		count, logSum, autoTotal, forcedTotal = count+1, logSum+math.Log(ratio), autoTotal+t[0], forcedTotal+forced
		if ratio > worst {
			worst, worstName = ratio, c.Name
		}
	}
	if count > 0 {
		s.printf("* %s: geometric mean %.2f×, total %.2f×, worst %.2f× (%s); %.0f of %d solved",
			suite, math.Exp(logSum/count), autoTotal/forcedTotal, worst, worstName, count, len(cases))
	}
	return failures
}

// choices returns the seconds of Auto, Cholesky and Sketch. Those of a forced
// choice that was cut off or went wrong are infinite.
func (s *job) choices(c workload.Case) ([]float64, error) {
	in, err := c.Load(s.ctx)
	if err != nil {
		return nil, err
	}
	limit := s.Limit
	choice := func(linear sketchlp.Linear) trial {
		return func() (float64, error) {
			opts := sketchlp.Options{Linear: linear, TimeLimit: limit}
			if linear == sketchlp.Auto {
				opts.TimeLimit = s.Limit
			}
			seconds, err := s.solve(in, opts)()
			if err != nil && linear != sketchlp.Auto {
				return math.Inf(1), s.ctx.Err()
			}
			limit = min(limit, time.Duration(forcedFactor*seconds*float64(time.Second))+forcedSlack)
			return seconds, err
		}
	}
	return s.best(choice(sketchlp.Auto), choice(sketchlp.Cholesky), choice(sketchlp.Sketch))
}

func cell(seconds float64) string {
	if math.IsInf(seconds, 1) {
		return "-"
	}
	return fmt.Sprintf("%.2f ms", 1000*seconds)
}
