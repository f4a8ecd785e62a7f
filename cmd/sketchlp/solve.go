package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
)

// maxListed is how many rows or columns of a certificate are printed.
const maxListed = 40

var problemKinds = map[string]problemfile.Kind{"auto": problemfile.Unknown, "mps": problemfile.MPS, "lp": problemfile.LP}

// problemFlags are the flags of the commands that read a linear program.
type problemFlags struct {
	kind  problemfile.Kind
	relax bool
}

func (f *problemFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.relax, "relax", false, "read integer variables as continuous")
	cmd.Flags().Var(choice(&f.kind, problemKinds), "format", "format of the problem file")
}

func (f *problemFlags) read(ctx context.Context, c *console, flags *readFlags, path string) (*sketchlp.Problem, error) {
	return readFile(ctx, c, flags, path, func(r io.Reader, opts format.Options) (*sketchlp.Problem, error) {
		return problemfile.Read(ctx, r, f.kind, opts, f.relax)
	})
}

func (c *console) solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve a linear program in MPS or CPLEX LP format",
		Long: `Solve a linear program in MPS or CPLEX LP format.

The answer is verified on the problem as read. If there is no optimum, the rows
and bounds that prove it are listed.`,
		Example: `  sketchlp solve plan.mps --output plan.json
  sketchlp solve crews.lp.gz --relax --json`,
		Args: arguments("FILE"),
	}
	var file problemFlags
	file.register(cmd)
	return c.solving(cmd, func(ctx context.Context, j *job, args []string) (*outcome, error) {
		problem, err := file.read(ctx, c, &j.read, args[0])
		if err != nil {
			return nil, err
		}
		j.doneReading()
		result, err := sketchlp.Solve(ctx, *problem, &j.options)
		if err != nil {
			return nil, err
		}
		proof := describeCertificate(problem, result)
		return &outcome{
			report: result.Report, details: proof.details(),
			save: func(w io.Writer) error { return writeSolution(w, problem, result, proof) },
		}, nil
	})
}

// details lists the rows and columns that take part in a certificate.
func (c *certificate) details() []detail {
	if c == nil {
		return nil
	}
	details := []detail{newDetail("certificate", c, "")}
	list := func(key string, members []member) {
		var lines []string
		for _, m := range members[:min(len(members), maxListed)] {
			lines = append(lines, m.String())
		}
		if len(members) > maxListed {
			lines = append(lines, fmt.Sprintf("and %d more (see --json or --output)", len(members)-maxListed))
		}
		details = append(details, detail{key: key, text: strings.Join(lines, "\n")})
	}
	if c.Kind == improvingRay {
		list("ray_columns", c.Columns)
		list("ray_rows", c.Rows)
	} else {
		list("conflict_rows", c.Rows)
		list("conflict_bounds", c.Columns)
	}
	return details
}

func (m member) String() string {
	name := printable(m.Name)
	if m.Bound == nil {
		return fmt.Sprintf("%s %+.6g", name, m.Value)
	}
	text := fmt.Sprintf("%s %s %v", name, map[string]string{lowerSide: ">=", upperSide: "<="}[m.Side], *m.Bound)
	if m.Value != 0 {
		text += fmt.Sprintf("  (times %.6g)", m.Value)
	}
	return text
}
