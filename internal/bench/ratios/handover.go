package ratios

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A generated problem is made only if its name matches.
type generated struct {
	name string
	make func() workload.Instance
}

// handoverProblems lists fits whose supports range from a few features to most of what their shapes allow.
func (s *job) handoverProblems() (problems []generated) {
	svms := func(kind string, generate func(samples, features int, lambda float64) workload.Instance, samples, features int, lambda float64) {
		name := fmt.Sprintf("%s %dx%d", kind, samples, features)
		for _, l := range []float64{lambda, lambda / 3, lambda / 9} {
			problems = append(problems, generated{fmt.Sprintf("%s λ=%.3g", name, l), func() workload.Instance { return generate(samples, features, l) }})
		}
		problems = append(problems, generated{name + " path", func() workload.Instance {
			p := generate(samples, features, lambda).Problem.(workload.SVM)
			p.Lambdas = floats.LogSpan(make([]float64, 10), 2*lambda, lambda/9)
			return workload.Instance{Problem: p}
		}})
	}
	for _, shape := range [][2]int{{100, 5000}, {200, 200}, {500, 5000}, {1000, 1000}, {5000, 100}, {5000, 500}, {50_000, 100}} {
		svms("dense", s.Factors, shape[0], shape[1], 3*math.Sqrt(float64(shape[0])))
	}
	for _, shape := range [][2]int{{500, 10_000}, {4000, 20_000}, {30_000, 2000}} {
		svms("text", s.Text, shape[0], shape[1], math.Sqrt(float64(shape[0]))/15)
	}
	for _, shape := range [][2]int{{300, 5}, {1000, 30}, {5000, 100}, {5000, 400}, {100_000, 10}, {100_000, 100}} {
		problems = append(problems, generated{fmt.Sprintf("quantile %dx%d", shape[0], shape[1]), func() workload.Instance { return s.Quantile(shape[0], shape[1], 0.3) }})
	}
	return problems
}

// handover compares the default, which pivots first, with the interior point method alone.
func (s *job) handover() error {
	var logs []float64
	var worst string
	for _, problem := range s.handoverProblems() {
		if !s.Match.MatchString(problem.name) {
			continue
		}
		in := problem.make()
		t, err := s.best(s.solve(in, sketchlp.Options{}), s.solve(in, sketchlp.Options{InteriorFirst: true}))
		if err != nil {
			return fmt.Errorf("%s: %w", problem.name, err)
		}
		s.printf("%-26s default %8.4g ms, interior point %8.4g ms: %.2f×", problem.name, 1e3*t[0], 1e3*t[1], t[1]/t[0])
		logs = append(logs, math.Log(t[1]/t[0]))
		if floats.MinIdx(logs) == len(logs)-1 {
			worst = problem.name
		}
	}
	if logs == nil {
		return fmt.Errorf("no problem matches %q", s.Match)
	}
	s.printf("geometric mean %.2f× on %d problems, worst %.2f× (%s)", math.Exp(floats.Sum(logs)/float64(len(logs))), len(logs), math.Exp(floats.Min(logs)), worst)
	return nil
}
