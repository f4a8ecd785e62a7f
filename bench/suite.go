package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
)

const (
	// objectiveTolerance is the error, over max(1, |objective|), of a right answer.
	objectiveTolerance = 1e-6
	// refused is the expected status of a file that must not be read.
	refused = "error"
)

// An expectation is a line of an expected.tsv.
type expectation struct {
	file, status string
	objective    float64
}

// Suite solves the MPS and LP files that dir/expected.tsv lists, with integrality
// relaxed, and writes a table to out. It returns an error unless every status and
// objective is as listed and passes [sketchlp.Check]. Files are skipped unless their
// names match only, which may be nil, as may opts.
func Suite(ctx context.Context, out io.Writer, dir string, only *regexp.Regexp, opts *sketchlp.Options) error {
	expectations, err := readExpectations(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		return err
	}
	var ran, right, solved, iterations int
	var seconds, logSeconds float64
	fmt.Fprintf(out, "%-36s %-15s %18s %5s %9s  %s\n", "file", "status", "objective", "iter", "seconds", "verdict")
	for _, want := range expectations {
		if only != nil && !only.MatchString(want.file) {
			continue
		}
		report, fault := want.run(ctx, dir, opts)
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
			solved, iterations, seconds, logSeconds = solved+1, iterations+report.Iterations, seconds+elapsed, logSeconds+math.Log(elapsed)
		}
		fmt.Fprintf(out, "%-36s %-15s %18.11g %5d %9.4f  %s\n", want.file, report.Status, report.Objective, report.Iterations, report.Elapsed.Seconds(), verdict)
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

func readExpectations(path string) ([]expectation, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var list []expectation
	for n, line := range strings.Split(strings.ReplaceAll(string(text), "\r", ""), "\n") {
		fields := append(strings.Split(line, "\t"), "", "")
		if n == 0 && (fields[0] != "file" || fields[1] != "status") {
			return nil, fmt.Errorf("%s: the columns must begin with file, status and objective", path)
		}
		if n == 0 || line == "" {
			continue
		}
		e := expectation{file: fields[0], status: fields[1]}
		if e.status == string(sketchlp.Optimal) {
			if e.objective, err = strconv.ParseFloat(fields[2], 64); err != nil {
				return nil, fmt.Errorf("%s: line %d: %w", path, n+1, err)
			}
		}
		list = append(list, e)
	}
	return list, nil
}

// run solves one file, and returns what is wrong with the answer.
func (want expectation) run(ctx context.Context, dir string, opts *sketchlp.Options) (sketchlp.Report, error) {
	failed := sketchlp.Report{Status: refused, Objective: math.NaN()}
	file, err := os.Open(filepath.Join(dir, want.file))
	if err != nil {
		return failed, err
	}
	defer file.Close()
	problem, err := problemfile.Read(ctx, file, problemfile.Unknown, format.Options{Name: want.file}, true)
	if _, fault := errors.AsType[*format.Error](err); fault && want.status == refused {
		return failed, nil
	} else if err != nil {
		return failed, err
	}
	result, err := sketchlp.Solve(ctx, *problem, opts)
	switch {
	case err != nil:
		return failed, err
	case string(result.Status) != want.status:
		return result.Report, fmt.Errorf("want the status %s", want.status)
	case result.Status == sketchlp.Optimal && !(math.Abs(result.Objective-want.objective) <= objectiveTolerance*max(1, math.Abs(want.objective))):
		return result.Report, fmt.Errorf("want the objective %.11g", want.objective)
	}
	_, err = sketchlp.Check(ctx, *problem, result, opts)
	return result.Report, err
}
