package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/pc"
)

// registerMethod adds the flags that choose among the parts of the paper.
func (j *job) registerMethod(cmd *cobra.Command) {
	flags, sketch := cmd.Flags(), &j.options.Sketch
	flags.StringVar(&j.trace.path, "trace", "", "write a line for each iteration to `FILE`, as CSV")
	flags.Var(choice(&j.options.StepRule, map[string]pc.StepRule{"longest": pc.LongestStep, "paper": pc.PaperStep}),
		"step-rule", "predictor length of --method adjusted and inexact")
	flags.Var(choice(&sketch.Iteration, map[string]cg.Method{
		"cg": cg.ConjugateGradient, "chebyshev": cg.Chebyshev, "richardson": cg.Richardson, "steepest": cg.SteepestDescent,
	}), "inner", "iteration of the sketched solver")
	flags.Var(choice(&sketch.Oblivious, map[string]bool{"heavy": false, "oblivious": true}),
		"sketch", "keep the heaviest columns exact, or sketch all")
	flags.Var(choice(&sketch.SVD, map[string]bool{"cholesky": false, "svd": true}), "sketch-factor", "factorisation of the sketch")
	flags.Var(count(&sketch.Width, 1), "sketch-width", "columns w of the first sketch (default: 2 to 16 times the rows)")
	flags.Var(count(&sketch.Nonzeros, 1), "sketch-nonzeros", "entries s in a row of the first sketch (default: 1 to 4)")
	flags.Var(number(&sketch.Distortion, parseFraction), "sketch-zeta", "size the sketch by the theory, for distortion ζ/2")
	flags.Var(number(&sketch.Failure, parseFraction), "sketch-eta", "chance η that such a sketch misses (default: 0.1)")
	if cmd.Name() == "solve" {
		flags.Var(count(&j.options.Rank, 1), "rank", "rank of the equality rows (default: estimated)")
	}
}

// prepareMethod checks those flags against one another, and starts the trace.
func (j *job) prepareMethod(inputs []string) error {
	switch sketch, path := j.options.Sketch, j.trace.path; {
	case sketch.Width > 0 && sketch.Nonzeros > sketch.Width:
		return usagef("--sketch-nonzeros cannot exceed --sketch-width")
	case sketch.Failure > 0 && sketch.Distortion == 0:
		return usagef("--sketch-eta needs --sketch-zeta")
	case path == "":
		return nil
	case path == stdio && j.json:
		return usagef("--json and --trace - cannot share standard output")
	case j.output != "" && samePath(path, j.output):
		return usagef("--trace and --output cannot both be %s", path)
	}
	j.observe(func(it sketchlp.Iteration) { j.trace.iterations = append(j.trace.iterations, it) })
	return checkOutput(j.trace.path, inputs...)
}

func samePath(a, b string) bool {
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return a == b || errA == nil && errB == nil && absA == absB
}

// A trace is the file of --trace, and what goes into it.
type trace struct {
	path       string
	iterations []sketchlp.Iteration
}

func (j *job) saveTrace() error {
	if j.trace.path == "" {
		return nil
	}
	return j.writeFile(j.trace.path, func(w io.Writer) error {
		text := []byte("iteration,mu,primal_step,dual_step,adjustment,centrality,primal_residual,dual_residual,gap,objective,dual_objective,inner_steps\n")
		for _, it := range j.trace.iterations {
			text = fmt.Appendf(text, "%d,%v,%v,%v,%v,%v,%v,%v,%v,%v,%v,%d\n", it.Index, it.Mu, it.PrimalStep, it.DualStep,
				it.Adjustment, it.Centrality, it.PrimalResidual, it.DualResidual, it.Gap, it.PrimalObjective, it.DualObjective, it.InnerSteps)
		}
		_, err := w.Write(text)
		return err
	})
}
