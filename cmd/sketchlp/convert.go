package main

import (
	"cmp"
	"compress/gzip"
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
)

// A conversion says how a problem is to be written.
type conversion struct {
	kind           problemfile.Kind
	fixed, gzipped bool
}

func (c *console) convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Rewrite a linear program or data in another format",
		Long: `Rewrite a linear program as MPS or CPLEX LP, or data in another format.

The name of OUT gives the format: .mps or .lp; .svm, .csv, .mtx, .npy or .npz; and
then .gz to compress it. A column file, .cols, is written in bounded memory, and the
other commands map it, so that it may be larger than memory.`,
		Example: `  sketchlp convert plan.mps plan.lp
  sketchlp convert plan.lp - --to mps --fixed
  sketchlp convert train.svm.gz train.cols`,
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
	data := &dataConversion{console: c, read: &read}
	section(cmd, dataHeading, data.register)
	read.register(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if isData, err := data.wanted(cmd, file.kind, to.kind, args[0], args[1]); err != nil {
			return err
		} else if isData {
			return data.run(cmd.Context(), args[0], args[1])
		}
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
			return to.write(cmd.Context(), w, problem, func(message string) { c.note("warning: %s", message) })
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

func (v conversion) write(ctx context.Context, w io.Writer, p *sketchlp.Problem, warn func(string)) error {
	switch {
	case v.gzipped:
		compressor := gzip.NewWriter(w)
		v.gzipped = false
		return cmp.Or(v.write(ctx, compressor, p, warn), compressor.Close())
	case v.kind == problemfile.LP:
		return lp.Write(ctx, w, p, &lp.WriteOptions{Warn: warn})
	}
	return mps.Write(ctx, w, p, &mps.WriteOptions{Fixed: v.fixed, Warn: warn})
}
