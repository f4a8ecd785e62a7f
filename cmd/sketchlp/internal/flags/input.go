package flags

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/table"
)

// AddReading adds the flags of every command that reads a file, under their heading.
func AddReading(cmd *cobra.Command, o *format.Options) {
	defer section(cmd, readingHeading)()
	AddLimits(cmd, o)
}

// AddLimits adds the same flags among the command's own.
func AddLimits(cmd *cobra.Command, o *format.Options) {
	set := cmd.Flags()
	set.StringVar(&o.Encoding, "encoding", "", "character set of text files, by `NAME`, such as windows-1251 (default: detected)")
	limit := func(target *int64, name, usage string) {
		set.Var(&value[int64]{target: target, kind: "SIZE", parse: parseSize}, name, "refuse a file "+usage)
	}
	limit(&o.Limits.Rows, "max-rows", "with more rows (default 5e8)")
	limit(&o.Limits.Columns, "max-columns", "with more columns (default 1e8)")
	limit(&o.Limits.Entries, "max-entries", "with more entries (default 1e10)")
	limit(&o.Limits.LineLength, "max-line-length", "with a longer line (default 1G)")
	limit(&o.Limits.Bytes, "max-bytes", "that unpacks to more (default 1T)")
	limit(&o.Limits.Memory, "max-memory", "that needs more memory to read or solve (default: what there is)")
}

// flagOf names the flag that sets each option of the readers.
var flagOf = map[format.Option]string{
	format.OptionEncoding:     "--encoding",
	format.OptionRows:         "--max-rows",
	format.OptionColumns:      "--max-columns",
	format.OptionEntries:      "--max-entries",
	format.OptionLineLength:   "--max-line-length",
	format.OptionBytes:        "--max-bytes",
	format.OptionMemory:       "--max-memory",
	format.OptionBase:         "--base",
	format.OptionFeatures:     "--features",
	format.OptionDelimiter:    "--delimiter",
	format.OptionDecimal:      "--decimal",
	format.OptionHeader:       "--header",
	format.OptionSkip:         "--skip",
	format.OptionTarget:       "--target",
	format.OptionIgnore:       "--ignore",
	format.OptionMissing:      "--drop-missing",
	format.OptionRelax:        "--relax",
	format.OptionMaximize:     "--maximize",
	format.OptionNames:        "--features",
	format.OptionArray:        "--features",
	format.OptionDates:        "--dates",
	format.OptionCategorical:  "--categorical",
	format.OptionMissingWords: "--na",
	format.OptionWeights:      "--weights",
	format.OptionNegate:       "--negate",
	format.OptionFixed:        "--fixed",
}

// Explain returns the message of an error, and names the flag that can avoid it if cmd has one.
func Explain(cmd *cobra.Command, err error) string {
	if fault, ok := errors.AsType[*format.Error](err); ok && cmd.Flag(strings.TrimPrefix(flagOf[fault.Option], "--")) != nil {
		return fmt.Sprintf("%v (see %s)", err, flagOf[fault.Option])
	}
	message := strings.TrimPrefix(err.Error(), "sketchlp: ") // the caller names the program
	if errors.Is(err, sketchlp.ErrTooLarge) && cmd.Flags().Changed("max-memory") {
		message += " (see --max-memory)"
	}
	return message
}

// AddProblem adds the flags of a file that holds a linear program.
func AddProblem(cmd *cobra.Command, o *dataio.Options) {
	cmd.Flags().BoolVar(&o.Relax, "relax", false, "read integer variables as continuous")
	cmd.Flags().Var(formats(&o.Format, "lp", "mps"), "format", "format of the problem file")
	addSense(cmd, o)
}

func addSense(cmd *cobra.Command, o *dataio.Options) {
	cmd.Flags().BoolVar(&o.Maximize, "maximize", false, "maximise the objective, whatever the file says")
	cmd.Flags().BoolVar(&o.Minimize, "minimize", false, "minimise the objective, whatever the file says")
	cmd.MarkFlagsMutuallyExclusive("maximize", "minimize")
}

var dataFormats = []string{"cols", "csv", "libsvm", "mtx", "npy"}

// AddMatrix adds the flags of a file that holds a matrix.
func AddMatrix(cmd *cobra.Command, o *dataio.Options) {
	defer section(cmd, dataHeading)()
	set := cmd.Flags()
	o.Accept = func(kind dataio.Format, name string) error { return checkApplicable(cmd, o, kind, name) }
	if set.Lookup("format") == nil { // convert has a wider one
		set.Var(formats(&o.Format, dataFormats...), "format", "format of the data; csv covers TSV, and npy covers .npz")
	}
	set.Var(&value[byte]{target: &o.Table.Delimiter, kind: "CHAR", parse: parseDelimiter}, "delimiter", "CSV: what separates cells, or tab or space (default: detected)")
	set.Var(Choice(&o.Table.Decimal, map[string]byte{"auto": 0, ".": '.', ",": ','}), "decimal", "CSV: the decimal mark")
	set.Var(Choice(&o.Table.Header, map[string]csv.Header{"auto": csv.DetectHeader, "yes": csv.WithHeader, "no": csv.NoHeader}),
		"header", "CSV: whether the first row holds names")
	set.Var(Count(&o.Table.Skip, 0), "skip", "CSV: lines to pass over at the start")
	set.StringSliceVar(&o.Table.Ignore, "ignore", nil, "CSV: `COLUMNS` to leave out, by name or position")
	set.Var(Choice(&o.LIBSVM.Base, map[string]libsvm.Base{"auto": libsvm.DetectBase, "0": libsvm.ZeroBased, "1": libsvm.OneBased}),
		"base", "LIBSVM: the index of the first feature")
}

// AddLabelled adds the flags of a matrix with labels or responses.
func AddLabelled(cmd *cobra.Command, o *dataio.Options) {
	end := section(cmd, dataHeading)
	cmd.Flags().StringVar(&o.Table.Target, "target", "", "the `COLUMN` to predict, by name or position: 1 is the first, -1 the last")
	cmd.Flags().StringVar(&o.TargetFile, "target-file", "", "a `FILE` with the value to predict for each sample")
	cmd.MarkFlagsMutuallyExclusive("target", "target-file")
	end()
	AddMatrix(cmd, o)
}

// AddTraining adds the flags of data to fit.
func AddTraining(cmd *cobra.Command, o *dataio.Options) {
	end := section(cmd, dataHeading)
	cmd.Flags().StringVar(&o.Table.Weights, "weights", "", "CSV: the `NAME` of a column of sample weights")
	cmd.Flags().StringVar(&o.WeightsFile, "weights-file", "", "a `FILE` with the weight of each sample")
	cmd.MarkFlagsMutuallyExclusive("weights", "weights-file")
	cmd.Flags().StringSliceVar(&o.Table.Categorical, "categorical", nil, "CSV: `COLUMNS` to read as categories, whatever they hold")
	end()
	AddPredicting(cmd, o)
	addFeatures(cmd, o)
}

// AddPredicting adds the flags of data that is encoded for a model.
func AddPredicting(cmd *cobra.Command, o *dataio.Options) {
	o.Encode = true
	AddLabelled(cmd, o)
	defer section(cmd, dataHeading)()
	addDropMissing(cmd, o)
	cmd.Flags().StringSliceVar(&o.Table.Missing, "na", nil, "CSV: more `WORDS` or numbers that stand for a missing value")
	cmd.Flags().Var(Choice(&o.Table.Dates, map[string]table.DateOrder{"auto": "", "dmy": table.DayFirst, "mdy": table.MonthFirst}),
		"dates", "CSV: the order in a date such as 01/02/2024")
}

func addDropMissing(cmd *cobra.Command, o *dataio.Options) {
	cmd.Flags().BoolVar(&o.Table.DropMissing, "drop-missing", false, "CSV: leave out rows with a missing value")
}

// addFeatures adds a flag whose meaning depends on the format.
func addFeatures(cmd *cobra.Command, o *dataio.Options) {
	defer section(cmd, dataHeading)()
	cmd.Flags().StringSliceVar(&o.Table.Names, "features", nil,
		"CSV: the `COLUMNS` to keep; .npz: the array of features; LIBSVM: their number, if not the largest index")
}

// checkApplicable returns an error if a flag was given that means nothing for the format.
func checkApplicable(cmd *cobra.Command, o *dataio.Options, kind dataio.Format, name string) error {
	applicable := map[dataio.Format][]string{
		dataio.CSV:          {"target", "weights", "header", "skip", "ignore", "drop-missing", "features", "categorical", "na", "dates"},
		dataio.LIBSVM:       {"base", "features"},
		dataio.MatrixMarket: {"target"},
		dataio.NPY:          {"target", "features"},
	}
	for _, flag := range slices.Concat(applicable[dataio.CSV], applicable[dataio.LIBSVM]) {
		if cmd.Flags().Changed(flag) && !slices.Contains(applicable[kind], flag) {
			return Usagef("--%s does not apply to %s, which is read as %s (see --format)", flag, name, kind)
		}
	}
	if kind == dataio.LIBSVM && len(o.Table.Names) > 0 && o.LIBSVMFeatures() < 1 {
		return Usagef("%s is read as LIBSVM, so --features takes a whole number, 1 or more", name)
	}
	return nil
}

// Inputs lists the files that a command will read.
func Inputs(cmd *cobra.Command, args []string) []string {
	inputs := slices.Clone(args)
	for _, name := range []string{"target-file", "weights-file"} {
		if flag := cmd.Flag(name); flag != nil && flag.Changed {
			inputs = append(inputs, flag.Value.String())
		}
	}
	return inputs
}
