package ratios

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/compare"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/ml"
)

func (s *job) largeMemory() error { return s.footprints(workload.Source.LargeMemory) }

// footprints prints the memory of each matching problem. One that fails does not stop the others.
func (s *job) footprints(list lister) (failures error) {
	cases, err := list(s.Source)
	if err != nil {
		return err
	}
	cases = slices.DeleteFunc(cases, func(c workload.Case) bool { return !s.Match.MatchString(c.Name) })
	if len(cases) == 0 {
		return fmt.Errorf("no problem matches %q", s.Match)
	}
	for _, c := range cases {
		f, err := s.footprint(memoryJob{Case: c.Name, Limit: cmp.Or(s.Limit, compare.LargeLimit)})
		if s.ctx.Err() != nil {
			return s.ctx.Err()
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", c.Name, err))
			s.printf("%-13s failed", c.Name)
			continue
		}
		matrix := "no matrix"
		if f.Matrix > 0 {
			matrix = fmt.Sprintf("matrix %.4g MB: %.2f×", f.Matrix/1e6, f.Peak/f.Matrix)
		}
		s.printf("%-13s before the solve %4.0f MB, peak %4.0f MB, %s", c.Name, f.Before/1e6, f.Peak/1e6, matrix)
	}
	return failures
}

// largePath fits the path once. A time limit, if one is given, spans all of it.
func (s *job) largePath() error {
	p, err := s.LargePath(s.ctx)
	if err != nil {
		return err
	}
	models, err := ml.FitSVMPath(s.ctx, p.X, p.Labels, p.Lambdas, &ml.SVMOptions{Options: sketchlp.Options{Threads: s.Threads, TimeLimit: s.Limit}})
	if err != nil {
		return err
	}
	return s.printPath(models)
}

// printPath prints the fits up to the first that is not optimal, which is an error.
func (s *job) printPath(models []*ml.SVM) error {
	var worst, worstLambda, total float64
	for k, model := range models {
		seconds := model.Elapsed.Seconds()
		if model.Status != sketchlp.Optimal {
			return fmt.Errorf("λ=%.4g: status %s after %.4g s", model.Lambda, model.Status, seconds)
		}
		total += seconds
		text := fmt.Sprintf("λ=%-8.4g %6d nonzeros %9.4g s", model.Lambda, len(model.Planes[0].Index), seconds)
		if k > 0 {
			ratio := seconds / models[k-1].Elapsed.Seconds()
			text += fmt.Sprintf(": %.2f×", ratio)
			if ratio > worst {
				worst, worstLambda = ratio, model.Lambda
			}
		}
		if !model.Exact {
			text += ", not exact"
		}
		s.printf("%s", text)
	}
	s.printf("%.4g s in all; the worst ratio is %.2f×, at λ=%.4g", total, worst, worstLambda)
	return nil
}
