package main

import (
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// npzFormat is written apart from npyFormat, though they are read alike.
const npzFormat dataFormat = "npz"

// A dataConversion is the part of the convert command that rewrites data.
type dataConversion struct {
	*console
	read  *readFlags
	from  dataFlags
	to    dataFormat
	build colfile.BuildOptions
	// flags are those that mean nothing for a linear program.
	flags *pflag.FlagSet
}

// register adds the flags for data, and its formats to those of --format and --to.
func (v *dataConversion) register(cmd *cobra.Command) {
	own := new(cobra.Command)
	v.flags, v.to = own.Flags(), autoFormat
	v.from.registerTarget(own)
	v.from.registerFilters(own)
	v.flags.Var(choice(&v.to, map[string]dataFormat{
		"cols": columnFormat, "libsvm": libsvmFormat, "csv": csvFormat, "mtx": mtxFormat, "npy": npyFormat, "npz": npzFormat,
	}), "to", "format of OUT")
	v.flags.Lookup("format").Usage = "format of IN"
	v.flags.Var(choice(&v.build.Order, map[string]colfile.Order{"auto": colfile.AutoOrder, "columns": colfile.ByColumns, "rows": colfile.ByRows}),
		"order", "column file: store by columns or rows; auto takes the more numerous")
	v.flags.Var(&value[int64]{target: &v.build.Memory, kind: "SIZE", parse: parseSize}, "sort-memory", "column file: memory for sorting (default 128M)")
	v.flags.StringVar(&v.build.TempDir, "temp-dir", "", "column file: `FOLDER` for temporary files (default: that of OUT)")
	v.flags.SortFlags = false
	v.flags.VisitAll(func(flag *pflag.Flag) {
		if shared := cmd.Flags().Lookup(flag.Name); shared != nil {
			shared.Value, shared.Usage = either{shared.Value, flag.Value}, flag.Usage
		} else {
			cmd.Flags().AddFlag(flag)
		}
	})
}

// either is a choice among the words of two choices.
type either struct {
	pflag.Value
	other pflag.Value
}

func (e either) Type() string {
	return e.Value.Type() + "|" + strings.TrimPrefix(e.other.Type(), "auto|")
}

func (e either) Set(text string) error {
	if e.Value.Set(text) != nil && e.other.Set(text) != nil {
		return fmt.Errorf("want one of %s", strings.ReplaceAll(e.Type(), "|", ", "))
	}
	return nil
}

// wanted settles the format of the output, and reports whether it is one of data.
func (v *dataConversion) wanted(cmd *cobra.Command, from, to problemfile.Kind, in, out string) (isData bool, err error) {
	if extension := innerExtension(out); v.to == autoFormat && to == problemfile.Unknown {
		v.to = cmp.Or(formatOfExtension[extension], autoFormat)
		if extension == ".npz" {
			v.to = npzFormat
		}
	}
	inKind, isData := cmp.Or(from, problemfile.KindOf(in)), v.to != autoFormat
	if isData && v.from.format == autoFormat && inKind != problemfile.Unknown {
		return false, usagef("%s is a linear program, and can be written only as MPS or LP", nameOf(in))
	}
	if !isData && (v.from.format != autoFormat || inKind == problemfile.Unknown && formatOfExtension[innerExtension(in)] != "") {
		return false, usagef("%s is data: end the name of OUT in .cols, .svm, .csv, .mtx, .npy or .npz, or give one of those to --to", nameOf(in))
	}
	var unfit []string
	v.flags.VisitAll(func(flag *pflag.Flag) { unfit = append(unfit, flag.Name) })
	if v.to == columnFormat {
		unfit = []string{"fixed", "relax"}
	} else if isData {
		unfit = []string{"fixed", "relax", "order", "sort-memory", "temp-dir"}
	}
	for _, name := range unfit {
		if name != "format" && name != "to" && cmd.Flags().Changed(name) {
			return false, usagef("--%s does not apply to the format of %s", name, out)
		}
	}
	return isData, nil
}

// innerExtension is the extension behind any .gz or .bz2.
func innerExtension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".bz2"))
}

func (v *dataConversion) run(ctx context.Context, in, out string) error {
	packing := strings.ToLower(filepath.Ext(out))
	if packing == ".bz2" {
		return usagef("bzip2 can be read but not written; use .gz")
	}
	if err := checkOutput(out, in, v.from.targetFile); err != nil {
		return err
	}
	save := func(fill func(io.Writer) error) error {
		return v.writeFile(out, func(w io.Writer) error {
			if packing != ".gz" {
				return fill(w)
			}
			compressor := gzip.NewWriter(w)
			return cmp.Or(fill(compressor), compressor.Close())
		})
	}
	if v.to == csvFormat && innerExtension(out) == ".tsv" {
		return usagef("tables are written with commas; end the name in .csv")
	}
	if v.to == columnFormat {
		return v.toColumns(ctx, in, out, save)
	}
	data, err := v.readSamples(ctx, v.read, &v.from, in, nil)
	if err != nil {
		return err
	}
	return save(func(w io.Writer) (err error) {
		defer mapped.Guard(data.x, &data, &err)()
		return v.write(ctx, w, data)
	})
}

func (v *dataConversion) write(ctx context.Context, w io.Writer, data *samples) (err error) {
	x, names := data.x, data.schema.Names
	if v.to == libsvmFormat {
		return libsvm.Write(ctx, w, x, data.target)
	}
	if data.target != nil {
		if x, err = appendColumn(ctx, x, data.target); err != nil {
			return err
		}
		if names != nil {
			names = append(slices.Clone(names), cmp.Or(data.schema.Target, "target"))
		}
		v.note("the labels are the last column; read them with --target -1")
	}
	switch v.to {
	case mtxFormat:
		return mtx.Write(ctx, w, x)
	case npyFormat:
		return npy.Write(ctx, w, x)
	case npzFormat:
		return npy.WriteSparse(ctx, w, x)
	}
	return csv.Write(ctx, w, x, names)
}

// appendColumn returns a copy of x with one more column.
func appendColumn(ctx context.Context, x mat.Matrix, column []float64) (mat.Matrix, error) {
	columns, err := csr.FromContext(ctx, x.T())
	if err != nil {
		return nil, err
	}
	start, index, value := columns.Raw()
	index, value = slices.Clip(index), slices.Clip(value)
	for i, y := range column {
		if y != 0 {
			index, value = append(index, int32(i)), append(value, y)
		}
	}
	wider, err := csr.NewContext(ctx, len(start), len(column), append(slices.Clip(start), len(value)), index, value)
	if err != nil {
		return nil, err
	}
	return wider.T(), nil
}
