package ratios

import (
	"fmt"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// sketchSpeedUp prints the two step solvers on a whole problem, and returns the sketch's speed-up.
func (s *job) sketchSpeedUp(shape workload.Shape) (float64, error) {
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
	_, err := s.sketchSpeedUp(s.Large)
	return err
}

// crossover shrinks the large problem, keeping its proportions.
func (s *job) crossover() error {
	var ahead workload.Shape
	for _, percent := range []int{5, 10, 20, 30, 45, 70, 100} {
		part := func(n int) int { return max(1, n*percent/100) }
		shape := workload.Shape{Rows: part(s.Large.Rows), Cols: part(s.Large.Cols), Nonzeros: part(s.Large.Nonzeros)}
		ratio, err := s.sketchSpeedUp(shape)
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

func (s *job) auto() error { return s.StepSolvers(s.ctx, s.out) }
