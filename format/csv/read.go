package csv

import (
	"cmp"
	"context"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Header says whether a table starts with the names of its columns.
type Header int

// The values of Header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options are the settings of [Read]. Nil is the default.
//
// Target, Names and Ignore refer to a column by its name, in any letter case if
// that is unambiguous, or else by its position: "1" is the first, "-1" the last.
type Options struct {
	format.Options

	// Delimiter separates cells. A space stands for any sequence of blanks. By default
	// it is whichever of tab, ';', '|', ',' and space fits the numbers best.
	Delimiter byte
	// Decimal is '.' or ','. By default the numbers show which.
	Decimal byte
	Header  Header
	// Skip is the number of lines to pass over at the start.
	Skip int

	// Target is the column to return apart from the others, if any.
	Target string
	// TargetOptional lets the target be absent, as in data for prediction.
	TargetOptional bool
	// Names are the columns of X, in order; give those of the training data to read
	// test data. By default X has all but the target and the ignored ones.
	Names []string
	// Ignore lists columns to leave out. They may hold anything.
	Ignore []string

	// DropMissing leaves out rows with a missing value, with a warning. By default
	// a missing value is an error.
	DropMissing bool
}

// Data is the content of a table. A column with no name is called "column 3" or
// the like, by its position.
type Data struct {
	X          *mat.Dense // empty if the target is the only column
	Names      []string   // of the columns of X
	Target     []float64  // nil if there is none
	TargetName string
	Dropped    int // rows left out under Options.DropMissing
}

// bytesPerCell is what Read needs at most: twice the result.
const bytesPerCell = 2 * 8

// Read reads a whole table. Its errors are the context's or a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *Options) (*Data, error) {
	opts = cmp.Or(opts, &Options{})
	text, err := source.OpenText(ctx, r, &opts.Options)
	if err != nil {
		return nil, err
	}
	p, err := newParser(text, opts)
	if err != nil {
		return nil, cmp.Or(text.PendingErr(), err)
	}
	t := table{parser: p}
	if err := (source.Pipeline[batch]{Cut: p.wholeRecords, Parse: p.parse, Consume: t.add}).Run(text); err != nil {
		return nil, err
	}
	if t.rows == 0 && t.dropped > 0 {
		return nil, source.WithOption(format.OptionIgnore, text.ErrorAt(t.firstDropped, 0, "every row has a missing value"))
	}
	if t.rows == 0 {
		return nil, text.ErrorAt(0, 0, "the table has no rows of numbers")
	}
	data := &Data{X: &mat.Dense{}, Names: p.names, TargetName: p.targetName, Dropped: t.dropped}
	values := t.values.Take(text)
	if p.hasTarget() {
		data.Target = t.target.Take(text)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(p.names) > 0 {
		data.X = mat.NewDense(t.rows, len(p.names), values)
	}
	t.warn()
	return data, nil
}

// A table collects the batches of an input.
type table struct {
	*parser
	summary
	values, target source.Collector[float64]
}

func (t *table) add(_ source.Block, b *batch) error {
	if b.err != nil {
		return b.err
	}
	t.merge(&b.summary)
	cells := int64(t.values.Len() + t.target.Len() + len(b.values) + len(b.target))
	if err := t.text.CheckSize(0, source.Size{Rows: int64(t.rows), Entries: cells, Memory: bytesPerCell * cells}); err != nil {
		return err
	}
	t.values.Append(t.text, b.values)
	t.target.Append(t.text, b.target)
	return nil
}

func (t *table) warn() {
	text := t.text
	if t.dropped > 0 {
		text.Warn(text.ErrorAt(t.firstDropped, 0, "rows with a missing value are left out: %d, the first here", t.dropped))
	}
	if t.firstEmpty > 0 && t.firstEmpty < t.lastRow {
		text.Warn(text.ErrorAt(t.firstEmpty, 0, "rows with no values are skipped, the first here"))
	}
	if warning := cmp.Or(t.firstInferred, t.markWarning); warning != nil {
		text.Warn(warning)
	}
	text.WarnIfUnended()
}
