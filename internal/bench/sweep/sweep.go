// Package sweep solves seeded linear programs with known answers by every method
// and step solver, and checks each answer with arithmetic of its own.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

// seedsShown is how many unsolved seeds a row of the table lists.
const seedsShown = 8

type configuration struct {
	method, linear string
	options        sketchlp.Options
}

func configurations() (all []configuration) {
	// The sparse factorisation is named, since by cost problems this small would never meet it.
	for method, name := range []string{sketchlp.Mehrotra: "mehrotra", sketchlp.Adjusted: "adjusted", sketchlp.Inexact: "inexact"} {
		m := sketchlp.Method(method)
		if m == sketchlp.Mehrotra {
			all = append(all, configuration{name, "auto", sketchlp.Options{}})
		}
		all = append(all,
			configuration{name, "sketch", sketchlp.Options{Method: m, Linear: sketchlp.Sketch}},
			configuration{name, "cholesky", sketchlp.Options{Method: m, Linear: sketchlp.Cholesky}},
			configuration{name, "woodbury", sketchlp.Options{Method: m, Linear: sketchlp.Woodbury}},
			configuration{name, "sparse-cholesky", sketchlp.Options{Method: m, StepSolver: normal.NewSparse}})
	}
	return all
}

// errUnsolved is the outcome of a solve that stopped without making a claim.
var errUnsolved = errors.New("unsolved")

// Run sweeps count seeds from first, and writes a row for each configuration. It
// returns an error for each wrong answer, failure and panic.
func Run(ctx context.Context, out io.Writer, first uint64, count int) error {
	team := kernels.NewTeam(ctx, 0)
	defer team.Close()
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "method\tstep solver\tproblems\twrong\tunsolved\tfraction\tfirst unsolved seeds")
	var faults []error
	for _, c := range configurations() {
		outcomes := make([]error, count)
		team.Run(count, func(k, _ int) {
			if ctx.Err() == nil {
				outcomes[k] = try(ctx, first+uint64(k), c.options)
			}
		})
		if err := ctx.Err(); err != nil {
			return errors.Join(err, table.Flush())
		}
		var unsolved []uint64
		before := len(faults)
		for k, err := range outcomes {
			seed := first + uint64(k)
			if errors.Is(err, errUnsolved) {
				unsolved = append(unsolved, seed)
			} else if err != nil {
				faults = append(faults, fmt.Errorf("%s, %s, seed %d: %w", c.method, c.linear, seed, err))
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%.2f%%\t%v\n", c.method, c.linear, count, len(faults)-before,
			len(unsolved), 100*float64(len(unsolved))/float64(count), unsolved[:min(len(unsolved), seedsShown)])
	}
	return errors.Join(append(faults, table.Flush())...)
}

// generate returns the problem of a seed, before and after its rescaling.
func generate(seed uint64) (plain, scaled *testlp.Case) {
	scaled = testlp.Random(seed)
	spec := scaled.Spec
	spec.Decades = 0
	return testlp.Generate(seed, spec), scaled
}

func solve(ctx context.Context, c *testlp.Case, opts *sketchlp.Options) (*sketchlp.Result, error) {
	return sketchlp.Solve(ctx, sketchlp.Problem{
		A: c.LP.Columns.T(), C: c.LP.C, Offset: c.LP.Offset,
		Lower: c.LP.Lower, Upper: c.LP.Upper, RowLower: c.LP.RowLower, RowUpper: c.LP.RowUpper,
	}, opts)
}

func try(ctx context.Context, seed uint64, opts sketchlp.Options) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	plain, scaled := generate(seed)
	opts.Seed, opts.Threads = seed, 1
	result, err := solve(ctx, scaled, &opts)
	if err != nil {
		return err
	}
	if !slices.Contains([]sketchlp.Status{sketchlp.Optimal, sketchlp.Infeasible, sketchlp.Unbounded}, result.Status) {
		return errUnsolved
	}
	return audit(plain, scaled, result)
}
