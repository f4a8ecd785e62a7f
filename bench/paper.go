package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp/internal/testkit/paperlp"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

// A setting is one point of a figure: Algorithm 1 on the paper's generator.
type setting struct {
	rows, cols     int
	epsilon, delta float64
	sketched       bool // or else exact solves with a random v
}

// paperWidth is the paper's w.
const paperWidth = 60

// sizeSweep is the paper's experiment on √n.
func sizeSweep(sketched bool) (settings []setting) {
	for _, root := range []int{10, 20, 30, 40, 60, 80} {
		settings = append(settings, setting{20, root * root, 0.1, 0.001, sketched})
	}
	return settings
}

// accuracySweep is the paper's experiment on log(1/ε).
func accuracySweep(sketched bool) (settings []setting) {
	for _, epsilon := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
		settings = append(settings, setting{30, 70, epsilon, epsilon, sketched})
	}
	return settings
}

// A pathRun is what one problem took.
type pathRun struct {
	iterations          int
	meanSteps, maxSteps float64 // CG steps a solve
	residual            float64 // the largest ‖Ax − b‖₂ of any iterate
	centrality          float64 // the largest ‖x∘s − μ‖₂/μ after a corrector
}

// stepCounter notes the inner steps of each Newton step, repairs included.
type stepCounter struct {
	normal.Solver
	steps []float64
}

func (c *stepCounter) Update(d2 []float64) error {
	c.steps = append(c.steps, 0)
	return c.Solver.Update(d2)
}

func (c *stepCounter) SolveV(dy, u, p []float64, tol normal.Tolerance) (normal.Effort, error) {
	effort, err := c.Solver.SolveV(dy, u, p, tol)
	c.steps[len(c.steps)-1] += float64(effort.Steps)
	return effort, err
}

func (s setting) run(seed uint64, rule pc.StepRule) (run pathRun, err error) {
	lp, err := paperlp.Generate(seed, s.rows, s.cols)
	if err != nil {
		return run, err
	}
	solver := new(stepCounter)
	if s.sketched {
		solver.Solver, err = normal.NewSketched(lp.Matrix, normal.SketchOptions{Oblivious: true, Width: paperWidth, Seed: seed})
	} else {
		solver.Solver, err = paperlp.NewRandomV(lp.Matrix, seed)
	}
	if err != nil {
		return run, err
	}
	driver, err := pc.NewAdjusted(nil, lp.Problem, solver, lp.Start, pc.PathOptions{Rule: rule, Epsilon: s.epsilon, Delta: s.delta})
	if err != nil {
		return run, err
	}
	ax := make([]float64, s.rows)
	for driver.Iteration().Mu > 2*s.epsilon {
		if err := driver.Step(); err != nil {
			return run, fmt.Errorf("%+v with seed %d: %w", s, seed, err)
		}
		lp.Matrix.MulVec(ax, driver.Point().X)
		run.residual = max(run.residual, floats.Distance(ax, lp.B, 2))
		run.centrality = max(run.centrality, driver.Iteration().Centrality)
	}
	run.iterations = driver.Iteration().Index
	run.meanSteps, run.maxSteps = stat.Mean(solver.steps, nil), floats.Max(solver.steps)
	return run, nil
}

// A pathSummary describes the repetitions of a setting.
type pathSummary struct {
	setting
	low, median, high    float64 // the 10%, 50% and 90% quantiles of the iterations
	meanSteps, maxSteps  float64
	residual, centrality float64
}

func (s setting) repeat(ctx context.Context, repetitions int, rule pc.StepRule) (pathSummary, error) {
	team := kernels.NewTeam(ctx, 0)
	defer team.Close()
	runs, errs := make([]pathRun, repetitions), make([]error, repetitions)
	team.Run(repetitions, func(k, _ int) {
		if team.Err() == nil {
			runs[k], errs[k] = s.run(uint64(k), rule)
		}
	})
	summary, iterations := pathSummary{setting: s}, make([]float64, repetitions)
	for k, run := range runs {
		iterations[k] = float64(run.iterations)
		summary.meanSteps += run.meanSteps / float64(repetitions)
		summary.centrality = max(summary.centrality, run.centrality)
		summary.maxSteps = max(summary.maxSteps, run.maxSteps)
		summary.residual = max(summary.residual, run.residual)
	}
	slices.Sort(iterations)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, iterations, nil) }
	summary.low, summary.median, summary.high = quantile(0.1), quantile(0.5), quantile(0.9)
	return summary, cmp.Or(append(errs, team.Err())...)
}
