package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// Options are the settings of [Encode]. Nil is the default.
type Options struct {
	// Target is the column to predict, and Weights that of the sample weights. Either may be nil.
	Target, Weights *Column
	// Like, if set, is the encoding of the training data, and is used in place of a new one. Columns
	// are then found by name, and rows with no target are kept.
	Like *Encoding
	// DropMissing leaves out the rows in which a column that is used has a missing value.
	DropMissing bool
	// Keep names columns to use even if they look like identifiers.
	Keep []string
}

// Data is an encoded table. It is a matrix with a row for each sample, which may share the storage of the columns.
type Data struct {
	mat.Matrix
	Encoding *Encoding

	// Y is the target, or nil. If that is a category, Y holds indices into Labels. With
	// Options.Like it is NaN where the target is missing, and Labels begins with the training data's.
	Y      []float64
	Labels []string
	// Weights is nil unless there was a column of them.
	Weights []float64
	// Rows gives each sample's place among the TableRows of the columns, and is nil if none was left out.
	Rows      []int
	TableRows int

	// Summary has a line for each thing that was done to some columns or rows.
	Summary []string
	// Warnings name columns that count the rows, and levels that the training data did not have.
	Warnings []string

	columns []Column
	learned bool // the encoding is this data's own
}

// ReferenceLevels returns the first feature of each category, if d is training data. The features of
// a category then add up to 1, so that one only repeats an intercept.
func (d *Data) ReferenceLevels() (features []int) {
	first := 0
	for k := 0; d.learned && k < len(d.Encoding.Variables); k++ {
		v := &d.Encoding.Variables[k]
		if v.Kind == Category {
			features = append(features, first)
		}
		first += v.width()
	}
	return features
}

// ErrMissing is wrapped by the error for a missing value that cannot be filled in.
var ErrMissing = errors.New("a missing value")

// An encoder is one call of Encode.
type encoder struct {
	*Encoding
	opts   *Options
	poller *poll.Poller
	kept   map[string]bool

	rows       selection
	columns    []*Column // one for each variable
	incomplete bool      // some of those have missing values
	notes      notes
	warnings   []string
	scratch    []float64
}

// Encode returns the features of some columns. Unless opts.Like is set, it leaves out the rows with no
// target, empty columns, the index that pandas saves as "Unnamed: 0", and text in which over two thirds of the
// values are distinct. An error names every column that is at fault.
func Encode(ctx context.Context, columns []Column, opts *Options) (*Data, error) {
	opts = cmp.Or(opts, &Options{})
	rows, err := checkColumns(columns, opts)
	if err != nil {
		return nil, err
	}
	return encode(ctx, columns, selection{count: rows}, opts)
}

// Apply returns the features of the samples of d in this encoding, whichever d was made with.
func (e *Encoding) Apply(ctx context.Context, d *Data) (mat.Matrix, error) {
	switch {
	case e == nil || d == nil || d.Matrix == nil:
		return nil, errors.New("the encoding or the data is nil")
	case d.Encoding == e:
		return d.Matrix, nil
	}
	samples, _ := d.Dims()
	again, err := encode(ctx, d.columns, selection{samples, d.Rows}, &Options{Like: e})
	if err != nil {
		return nil, err
	}
	return again.Matrix, nil
}

func checkColumns(columns []Column, opts *Options) (rows int, err error) {
	all := slices.Clip(columns)
	for _, c := range []*Column{opts.Target, opts.Weights} {
		if c != nil {
			all = append(all, *c)
		}
	}
	if len(all) == 0 || all[0].length() == 0 {
		return 0, errors.New("the table is empty")
	}
	var faults []error
	for j := range all {
		faults = append(faults, all[j].check(all[0].length()))
	}
	if w := opts.Weights; w != nil && w.Kind != Number {
		faults = append(faults, fmt.Errorf("the weights %.40q are not numbers", w.Name))
	}
	return all[0].length(), errors.Join(faults...)
}

func encode(ctx context.Context, columns []Column, rows selection, opts *Options) (_ *Data, err error) {
	if ctx == nil {
		return nil, errors.New("the context is nil")
	}
	e := &encoder{Encoding: cmp.Or(opts.Like, new(Encoding)), opts: opts, poller: poll.New(ctx), kept: map[string]bool{}, rows: rows}
	for _, name := range opts.Keep {
		e.kept[name] = true
	}
	if opts.Like == nil {
		err = e.learn(columns)
	} else {
		err = e.match(columns)
	}
	if err != nil {
		return nil, err
	}
	d := &Data{Encoding: e.Encoding, Rows: e.rows.list, TableRows: rows.count, columns: columns, learned: opts.Like == nil}
	if d.Matrix, err = e.matrix(); err != nil {
		return nil, err
	}
	if opts.Target != nil {
		d.Y, d.Labels = e.target()
	}
	if opts.Weights != nil {
		d.Weights = e.rows.values(opts.Weights)
		if k := slices.IndexFunc(d.Weights, math.IsNaN); k >= 0 {
			return nil, fmt.Errorf("the weights %.40q have %w in row %d", opts.Weights.Name, ErrMissing, e.rows.row(k)+1)
		}
	}
	d.Summary, d.Warnings = e.notes.lines(), e.warnings
	return d, nil
}

// match finds the column of each variable of a given encoding.
func (e *encoder) match(columns []Column) error {
	if err := e.Check(); err != nil {
		return err
	}
	directory := newDirectory(columns)
	var faults []error
	for _, v := range e.Variables {
		c, err := directory.find(v.Name)
		switch {
		case err != nil:
			faults = append(faults, err)
		case v.Kind == Category:
			e.columns = append(e.columns, c.asCategory())
		case v.Kind == c.Kind || e.rows.complete(c).count == 0:
			e.columns = append(e.columns, c)
		default:
			faults = append(faults, fmt.Errorf("the column %.40q holds a %s, where the training data had a %s", c.Name, c.Kind, v.Kind))
		}
	}
	if faults != nil {
		return errors.Join(faults...)
	}
	if err := e.dropMissing(); err != nil {
		return err
	}
	for j, missing := range e.countMissing(e.columns) {
		e.incomplete = e.incomplete || missing > 0
		switch v, c := &e.Variables[j], e.columns[j]; {
		case missing == 0:
		case v.Kind == Category && v.Missing:
			e.notes.add("missing values as a level of their own", fmt.Sprintf("%s (%d)", c.Name, missing))
		case v.Kind == Category:
			e.notes.add("missing values with no indicator", fmt.Sprintf("%s (%d)", c.Name, missing))
		case math.IsNaN(v.Median):
			row := e.rows.row(slices.IndexFunc(e.rows.values(c), math.IsNaN))
			faults = append(faults, fmt.Errorf("the column %.40q has %w in row %d, and the model has no median for it", c.Name, ErrMissing, row+1))
		default:
			e.notes.add("missing values as the training median", fmt.Sprintf("%s (%d)", c.Name, missing))
		}
	}
	return cmp.Or(e.poller.Err(), errors.Join(faults...))
}

// dropMissing applies that option, and makes sure that some rows are left.
func (e *encoder) dropMissing() error {
	if e.opts.DropMissing && e.opts.Weights != nil {
		e.dropIncomplete("no weight", e.opts.Weights)
	}
	if e.rows.count == 0 {
		return errors.New("no row has a target")
	}
	if e.opts.DropMissing {
		e.dropIncomplete("a missing value", e.columns...)
	}
	if e.rows.count == 0 {
		return errors.New("every row has a missing value")
	}
	return nil
}

func (e *encoder) dropIncomplete(reason string, columns ...*Column) {
	before := e.rows.count
	e.rows = e.rows.complete(columns...)
	if dropped := before - e.rows.count; dropped > 0 {
		e.notes.add("rows with "+reason+", left out", fmt.Sprintf("%d of %d", dropped, before))
	}
}

// target numbers the labels as the encoding does, and any others after those.
func (e *encoder) target() (y []float64, labels []string) {
	c := e.opts.Target
	if e.Target.Kind != Category && c.Kind != Category {
		return e.rows.values(c), nil
	}
	c = c.asCategory()
	y, labels = e.rows.values(c), slices.Clone(e.Target.Levels)
	place := levelPlaces(c, labels)
	for k, v := range y {
		if math.IsNaN(v) {
			continue
		}
		if place[int(v)] == unseen {
			place[int(v)], labels = len(labels), append(labels, c.Levels[int(v)])
		}
		y[k] = float64(place[int(v)])
	}
	return y, labels
}
