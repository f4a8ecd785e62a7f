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

// configurations leaves crossover off with the named step solvers, since it would hide their faults.
func configurations() []configuration {
	all := []configuration{{"auto", "auto", sketchlp.Options{}}, {"simplex", "none", sketchlp.Options{Method: sketchlp.Simplex}}}
	// The sparse factorisation is named, since by cost problems this small would never meet it.
	for method, name := range []string{sketchlp.Mehrotra: "mehrotra", sketchlp.Adjusted: "adjusted", sketchlp.Inexact: "inexact"} {
		m := sketchlp.Method(method)
		if m == sketchlp.Mehrotra {
			all = append(all, configuration{name, "auto", sketchlp.Options{InteriorFirst: true}})
		}
		all = append(all,
			configuration{name, "sketch", sketchlp.Options{Method: m, NoCrossover: true, Linear: sketchlp.Sketch}},
			configuration{name, "cholesky", sketchlp.Options{Method: m, NoCrossover: true, Linear: sketchlp.Cholesky}},
			configuration{name, "woodbury", sketchlp.Options{Method: m, NoCrossover: true, Linear: sketchlp.Woodbury}},
			configuration{name, "sparse-cholesky", sketchlp.Options{Method: m, NoCrossover: true, StepSolver: normal.NewSparse}})
	}
	return all
}

// errUnsolved is the outcome of a solve that stopped without making a claim.
var errUnsolved = errors.New("unsolved")

// Run sweeps count seeds from first, and writes a row for each family and configuration. It
// returns an error for each wrong answer, failure and panic.
func Run(ctx context.Context, out io.Writer, first uint64, count int) error {
	team := kernels.NewTeam(ctx, 0)
	defer team.Close()
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "family\tmethod\tstep solver\tproblems\twrong\tunsolved\tfraction\tfirst unsolved seeds")
	var faults []error
	for _, f := range families {
		for _, c := range configurations() {
			outcomes := make([]error, count)
			team.Run(count, func(k, _ int) {
				if ctx.Err() == nil {
					outcomes[k] = try(ctx, f, first+uint64(k), c.options)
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
					faults = append(faults, fmt.Errorf("%s, %s, %s, seed %d: %w", f.name, c.method, c.linear, seed, err))
				}
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%d\t%d\t%.2f%%\t%v\n", f.name, c.method, c.linear, count, len(faults)-before,
				len(unsolved), 100*float64(len(unsolved))/float64(count), unsolved[:min(len(unsolved), seedsShown)])
		}
	}
	return errors.Join(append(faults, table.Flush())...)
}

// A family disguises the plain problem of a seed, whose data are all near 1.
type family struct {
	name     string
	disguise func(plain *testlp.Case, seed uint64) *testlp.Case
}

// largeDecades is the size of the shifts and of M, in powers of ten.
const largeDecades = 10

var families = []family{
	{"rescaled", func(_ *testlp.Case, seed uint64) *testlp.Case { return testlp.Random(seed) }},
	{"shifted", func(plain *testlp.Case, seed uint64) *testlp.Case { return plain.Shifted(seed, largeDecades) }},
	{"big-M", func(plain *testlp.Case, seed uint64) *testlp.Case { return plain.WithBigM(seed, largeDecades) }},
}

// generate returns the problem of a seed, before and after its disguise.
func (f family) generate(seed uint64) (plain, disguised *testlp.Case) {
	spec := testlp.Random(seed).Spec
	spec.Decades = 0
	plain = testlp.Generate(seed, spec)
	return plain, f.disguise(plain, seed)
}

func solve(ctx context.Context, c *testlp.Case, opts *sketchlp.Options) (*sketchlp.Result, error) {
	return sketchlp.Solve(ctx, sketchlp.Problem{
		A: c.LP.Columns.T(), C: c.LP.C, Offset: c.LP.Offset,
		Lower: c.LP.Lower, Upper: c.LP.Upper, RowLower: c.LP.RowLower, RowUpper: c.LP.RowUpper,
	}, opts)
}

func try(ctx context.Context, f family, seed uint64, opts sketchlp.Options) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	plain, disguised := f.generate(seed)
	opts.Seed, opts.Threads = seed, 1
	result, err := solve(ctx, disguised, &opts)
	if err != nil {
		return err
	}
	if !slices.Contains([]sketchlp.Status{sketchlp.Optimal, sketchlp.Infeasible, sketchlp.Unbounded}, result.Status) {
		return errUnsolved
	}
	return audit(plain, disguised, result)
}
