package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
)

// dataFlags say how to read a data file.
type dataFlags struct {
	format dataFormat
	table  csv.Options
	sparse libsvm.Options

	targetFile, weights, weightsFile string
	// share and shares choose a part of a column file.
	share, shares int
	// changed reports whether a flag was given.
	changed func(name string) bool
}

// register adds the flags of any matrix.
func (f *dataFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.format, f.changed = autoFormat, flags.Changed
	flags.Var(choice(&f.format, dataFormats), "format", "format of the data; csv covers TSV, and npy covers .npz")
	flags.Var(&value[byte]{target: &f.table.Delimiter, kind: "CHAR", parse: parseDelimiter}, "delimiter", "CSV: what separates cells, or tab or space (default: detected)")
	flags.Var(choice(&f.table.Decimal, map[string]byte{"auto": 0, ".": '.', ",": ','}), "decimal", "CSV: the decimal mark")
	flags.Var(choice(&f.table.Header, map[string]csv.Header{"auto": csv.DetectHeader, "yes": csv.WithHeader, "no": csv.NoHeader}),
		"header", "CSV: whether the first row holds names")
	flags.Var(count(&f.table.Skip, 0), "skip", "CSV: lines to pass over at the start")
	flags.StringSliceVar(&f.table.Ignore, "ignore", nil, "CSV: `COLUMNS` to leave out, by name or position")
	flags.Var(choice(&f.sparse.Base, map[string]libsvm.Base{"auto": libsvm.DetectBase, "0": libsvm.ZeroBased, "1": libsvm.OneBased}),
		"base", "LIBSVM: the index of the first feature")
}

// registerTarget adds the flags of data with labels or responses.
func (f *dataFlags) registerTarget(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.table.Target, "target", "", "the `COLUMN` to predict, by name or position: 1 is the first, -1 the last")
	flags.StringVar(&f.targetFile, "target-file", "", "a `FILE` with the value to predict for each sample")
	cmd.MarkFlagsMutuallyExclusive("target", "target-file")
	f.register(cmd)
}

// registerTraining adds the flags of data to fit.
func (f *dataFlags) registerTraining(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.weights, "weights", "", "CSV: the `NAME` of a column of sample weights")
	flags.StringVar(&f.weightsFile, "weights-file", "", "a `FILE` with the weight of each sample")
	cmd.MarkFlagsMutuallyExclusive("weights", "weights-file")
	f.registerTarget(cmd)
	f.registerFilters(cmd)
}

// registerFilters adds the flags that leave out some of the data.
func (f *dataFlags) registerFilters(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.table.DropMissing, "drop-missing", false, "CSV: leave out rows with a missing value")
	flags.Var(count(&f.sparse.Features, 1), "features", "LIBSVM: the number of features, if not the largest index")
}

// suit returns an error if a flag was given that means nothing for the format.
func (f *dataFlags) suit(format dataFormat, name string) error {
	applicable := map[dataFormat][]string{
		csvFormat:    {"target", "weights", "header", "skip", "ignore", "drop-missing"},
		libsvmFormat: {"base", "features"},
		mtxFormat:    {"target"},
		npyFormat:    {"target"},
	}
	for _, flag := range slices.Concat(applicable[csvFormat], applicable[libsvmFormat]) {
		if f.changed != nil && f.changed(flag) && !slices.Contains(applicable[format], flag) {
			return usagef("--%s does not apply to %s, which is read as %s (see --format)", flag, name, format)
		}
	}
	return nil
}

func parseDelimiter(text string) (byte, error) {
	switch {
	case text == "tab", text == `\t`:
		return '\t', nil
	case text == "space":
		return ' ', nil
	case len(text) == 1:
		return text[0], nil
	}
	return 0, errors.New("want one ASCII character, tab or space")
}
