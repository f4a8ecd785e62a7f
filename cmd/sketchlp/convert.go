package main

import (
	"cmp"
	"compress/gzip"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/internal/problemfile"
)

// A conversion says how a problem is to be written.
type conversion struct {
	kind           problemfile.Kind
	fixed, gzipped bool
}

func (c *console) convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Rewrite a linear program as MPS or CPLEX LP",
		Long: `Rewrite a linear program as MPS or CPLEX LP.

The name of OUT gives the format: .mps or .lp, and then .gz to compress it.`,
		Example: `  sketchlp convert plan.mps plan.lp
  sketchlp convert plan.lp - --to mps --fixed`,
		Args: arguments("IN", "OUT"),
	}
	var (
		file problemFlags
		read readFlags
		to   conversion
	)
	file.register(cmd)
	cmd.Flags().Var(choice(&to.kind, problemKinds), "to", "format of OUT")
	cmd.Flags().BoolVar(&to.fixed, "fixed", false, "write MPS in fixed columns, which may shorten names and numbers")
	read.register(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := to.settle(args[1]); err != nil {
			return err
		}
		if err := checkOutput(args[1], args[0]); err != nil {
			return err
		}
		problem, err := file.read(cmd.Context(), c, &read, args[0])
		if err != nil {
			return err
		}
		return c.writeFile(args[1], func(w io.Writer) error {
			return to.write(w, problem, func(message string) { c.note("warning: %s", message) })
		})
	}
	return cmd
}

// settle completes the conversion from the name of its output.
func (v *conversion) settle(path string) error {
	extension := strings.ToLower(filepath.Ext(path))
	v.kind, v.gzipped = cmp.Or(v.kind, problemfile.KindOf(path)), extension == ".gz"
	switch {
	case extension == ".bz2":
		return usagef("bzip2 can be read but not written; use .gz")
	case v.kind == problemfile.Unknown:
		return usagef("cannot tell the format from the name %q: end it in .mps or .lp, or give --to", path)
	case v.fixed && v.kind != problemfile.MPS:
		return usagef("--fixed applies only to MPS")
	}
	return nil
}

func (v conversion) write(w io.Writer, p *sketchlp.Problem, warn func(string)) error {
	switch {
	case v.gzipped:
		compressor := gzip.NewWriter(w)
		v.gzipped = false
		return cmp.Or(v.write(compressor, p, warn), compressor.Close())
	case v.kind == problemfile.LP:
		return lp.Write(w, p, &lp.WriteOptions{Warn: warn})
	}
	return mps.Write(w, p, &mps.WriteOptions{Fixed: v.fixed, Warn: warn})
}
