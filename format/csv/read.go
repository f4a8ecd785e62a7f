package csv

import (
	"cmp"
	"context"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/table"
)

// Header says whether a table starts with the names of its columns.
type Header int

// The values of Header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options are the settings of [Read] and [ReadTable]. Nil is the default.
//
// Target, Names, Ignore, Categorical and Weights refer to a column by its name, in any letter case if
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

	// DropMissing leaves out rows with a missing value. By default Read takes
	// one for an error, and ReadTable fills it in.
	DropMissing bool

	// The other options serve only ReadTable.

	// Like is the encoding of the training data, if this is other data. It takes the place
	// of Names, and unless Target is set, its target is read if it is there.
	Like *table.Encoding
	// Categorical lists columns to read as text, even if they hold numbers or look like identifiers.
	Categorical []string
	// Weights is the column of sample weights, if any.
	Weights string
	// Missing lists more words, or numbers, that stand for a missing value.
	Missing []string
	// Dates is the order of dates such as 01/02/2024. By default the dates must show it.
	Dates table.DateOrder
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

// Read reads a whole table of numbers. Its errors are the context's or a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *Options) (*Data, error) {
	c, err := collect(ctx, r, cmp.Or(opts, &Options{}), false)
	if err != nil {
		return nil, err
	}
	data := &Data{X: &mat.Dense{}, Names: c.names, TargetName: c.targetName, Dropped: c.dropped}
	values := c.values.Take(c.text)
	if c.hasTarget() {
		data.Target = c.target.Take(c.text)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(c.names) > 0 {
		data.X = mat.NewDense(c.rows, len(c.names), values)
	}
	c.warn()
	return data, nil
}
