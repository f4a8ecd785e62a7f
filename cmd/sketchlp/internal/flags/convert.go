package flags

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/format/colfile"
)

// AddConversion adds the flags of the convert command.
func AddConversion(cmd *cobra.Command, c *dataio.Conversion) {
	set := cmd.Flags()
	readable := append([]string{"lp", "mps"}, dataFormats...)
	set.BoolVar(&c.From.Relax, "relax", false, "read integer variables as continuous")
	addSense(cmd, &c.From)
	set.Var(formats(&c.From.Format, readable...), "format", "format of IN")
	set.Var(formats(&c.To, append(readable, "npz")...), "to", "format of OUT")
	set.BoolVar(&c.Fixed, "fixed", false, "write MPS in fixed columns, which may shorten names and numbers")
	set.BoolVar(&c.Negate, "negate", false, "write a maximisation in MPS as the minimisation of minus its objective, which every solver reads")
	AddLabelled(cmd, &c.From)
	addFeatures(cmd, &c.From)
	defer section(cmd, dataHeading)()
	addDropMissing(cmd, &c.From)
	set.Var(Choice(&c.Build.Order, map[string]colfile.Order{"auto": colfile.AutoOrder, "columns": colfile.ByColumns, "rows": colfile.ByRows}),
		"order", "column file: store by columns or rows; auto takes the more numerous")
	set.Var(&value[int64]{target: &c.Build.Memory, kind: "SIZE", parse: parseSize}, "sort-memory", "column file: memory for sorting (default 128M)")
	set.StringVar(&c.Build.TempDir, "temp-dir", "", "column file: `FOLDER` for temporary files (default: that of OUT)")
}

// CheckConversion takes c.To from the name of the output unless it is given, and
// checks the flags against the formats.
func CheckConversion(cmd *cobra.Command, c *dataio.Conversion, in, out string) error {
	c.To = cmp.Or(c.To, dataio.FormatOf(out))
	from := cmp.Or(c.From.Format, dataio.FormatOf(in))
	switch misplaced := inapplicableFlag(cmd, c.To); {
	case from.IsProblem() && c.To.IsData():
		return Usagef("%s is a linear program, and can be written only as MPS or LP", dataio.Name(in))
	case from.IsData() && !c.To.IsData():
		return Usagef("%s is data: end the name of OUT in .cols, .svm, .csv, .mtx, .npy or .npz, or give one of those to --to", dataio.Name(in))
	case misplaced != "":
		return Usagef("--%s does not apply to the format of %s", misplaced, out)
	case strings.EqualFold(filepath.Ext(out), ".bz2"):
		return Usagef("bzip2 can be read but not written; use .gz")
	case c.To == dataio.Auto:
		return Usagef("cannot tell the format from the name %q: end it in .mps or .lp, or give --to", out)
	case c.Fixed && c.To != dataio.MPS:
		return Usagef("--fixed applies only to MPS")
	case c.Negate && c.To != dataio.MPS:
		return Usagef("--negate applies only to MPS")
	}
	err := CheckOutput(out, in, c.From.TargetFile)
	if err == nil && c.To == dataio.CSV && dataio.Extension(out) == ".tsv" {
		return Usagef("tables are written with commas; end the name in .csv")
	}
	return err
}

// inapplicableFlag returns a flag that was given and means nothing for the format of the output, or "".
func inapplicableFlag(cmd *cobra.Command, to dataio.Format) string {
	var names []string
	switch {
	case to == dataio.ColumnFile:
		names = []string{"fixed", "relax", "maximize", "minimize"}
	case to.IsData():
		names = []string{"fixed", "relax", "maximize", "minimize", "order", "sort-memory", "temp-dir"}
	default:
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if slices.Contains(flag.Annotations[headingKey], dataHeading) {
				names = append(names, flag.Name)
			}
		})
	}
	if k := slices.IndexFunc(names, cmd.Flags().Changed); k >= 0 {
		return names[k]
	}
	return ""
}
