package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/bench/sweep"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// refused is the expected status of a file that must not be read.
const refused = "error"

// Suite solves the MPS and LP files that dir/expected.tsv lists, with integrality
// relaxed, and writes a table to out. It returns an error unless every status and
// objective is as listed and passes [sketchlp.Check]. Files are skipped unless their
// names match only, which may be nil, as may opts.
func Suite(ctx context.Context, out io.Writer, dir string, only *regexp.Regexp, opts *sketchlp.Options) error {
	expectations, err := workload.ReadExpectations(dir, "status")
	if err != nil {
		return err
	}
	var ran, right, solved, iterations int
	var seconds, logSeconds float64
	fmt.Fprintf(out, "%-36s %-15s %18s %5s %9s  %s\n", "file", "status", "objective", "iter", "seconds", "verdict")
	for _, want := range expectations {
		if only != nil && !only.MatchString(want.File) {
			continue
		}
		report, fault := solveListed(ctx, dir, want, opts)
		if err := ctx.Err(); err != nil {
			return err
		}
		verdict := "ok"
		ran++
		if fault == nil {
			right++
		} else {
			verdict = fmt.Sprintf("WRONG: %v", fault)
		}
		if report.Status != refused {
			elapsed := max(report.Elapsed.Seconds(), 1e-6) // a clock may be too coarse to move
			solved++
			iterations += report.Iterations
			seconds += elapsed
			logSeconds += math.Log(elapsed)
		}
		fmt.Fprintf(out, "%-36s %-15s %18.11g %5d %9.4f  %s\n", want.File, report.Status, report.Objective, report.Iterations, report.Elapsed.Seconds(), verdict)
	}
	if ran == 0 {
		return fmt.Errorf("%s: no problem to run", dir)
	}
	_, err = fmt.Fprintf(out, "%s: %d of %d right, %d iterations, %.3f s in all, geometric mean %.3g ms\n",
		dir, right, ran, iterations, seconds, 1e3*math.Exp(logSeconds/float64(solved)))
	if right < ran {
		return fmt.Errorf("%s: %d of %d wrong", dir, ran-right, ran)
	}
	return err
}

// solveListed solves one file, and returns what is wrong with the answer.
func solveListed(ctx context.Context, dir string, want workload.Expectation, opts *sketchlp.Options) (sketchlp.Report, error) {
	failed := sketchlp.Report{Status: refused, Objective: math.NaN()}
	problem, err := workload.ReadLP(ctx, filepath.Join(dir, want.File))
	if _, fault := errors.AsType[*format.Error](err); fault && want.Status == refused {
		return failed, nil
	}
	if err != nil {
		return failed, err
	}
	result, err := sketchlp.Solve(ctx, *problem, opts)
	switch {
	case err != nil:
		return failed, err
	case string(result.Status) != want.Status:
		return result.Report, fmt.Errorf("want the status %s", want.Status)
	case result.Status == sketchlp.Optimal && !workload.Agree(result.Objective, want.Objective):
		return result.Report, fmt.Errorf("want the objective %.11g", want.Objective)
	}
	_, err = sketchlp.Check(ctx, *problem, result, opts)
	return result.Report, err
}

// Sweep solves count seeded LPs, from the seed first, by every method and step
// solver, and writes the fraction that each leaves unsolved. Each wrong answer,
// failure and panic is an error.
func Sweep(ctx context.Context, out io.Writer, first uint64, count int) error {
	if count < 1 {
		return errors.New("the sweep needs at least one problem")
	}
	return sweep.Run(ctx, out, first, count)
}
