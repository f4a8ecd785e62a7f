package csv

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
)

// ReadTable reads a table of numbers, dates and text, with missing values, and encodes it by
// [table.Encode]. Give the training data's encoding as opts.Like to read other data in the same way.
//
// Its errors are the context's, or one [*format.Error] for each column that is at fault, joined. The
// warnings of the result have been passed to opts.Warn.
func ReadTable(ctx context.Context, r io.Reader, opts *Options) (*table.Data, error) {
	opts = cmp.Or(opts, &Options{}).withLike()
	c, err := collect(ctx, r, opts, true)
	if err != nil {
		return nil, err
	}
	columns := c.takeColumns()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c.dropTotal(columns)
	order, err := c.assignKinds(opts, columns)
	if err != nil {
		return nil, err
	}
	features, encoding := c.sortColumns(opts, columns)
	c.warn()
	data, err := table.Encode(ctx, features, encoding)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), c.encodingError(err))
	}
	if opts.Like == nil {
		data.Encoding.DateOrder, data.Encoding.Missing = order, opts.Missing
	}
	for _, warning := range data.Warnings {
		message := c.text.ErrorAt(0, 0, "%s", warning)
		if opts.Like == nil {
			message.Option = format.OptionIgnore
		}
		c.text.Warn(message)
	}
	return data, nil
}

// withLike returns the options with the names and the target that Like calls for.
func (o *Options) withLike() *Options {
	if o.Like == nil {
		return o
	}
	like := *o
	like.Names, like.Missing = nil, slices.Concat(o.Missing, o.Like.Missing)
	for _, v := range o.Like.Variables {
		like.Names = append(like.Names, v.Name)
	}
	if like.Target == "" {
		like.Target, like.TargetOptional = o.Like.Target.Name, true
	}
	return &like
}

// takeColumns gives each column that was read its values.
func (c *collector) takeColumns() (columns []*wordColumn) {
	values, target := c.values.Take(c.text), c.target.Take(c.text)
	for j, place := range c.place {
		column := &c.words[j]
		switch column.Name, column.position = c.all[j], j; {
		case place == asTarget:
			column.Values, column.Stride = target, 1
		case place == leftOut:
			continue
		default:
			column.Values, column.Stride = values[place:], len(c.names)
		}
		columns = append(columns, column)
	}
	return columns
}

// sortColumns tells the features from the target and the weights.
func (c *collector) sortColumns(opts *Options, columns []*wordColumn) ([]table.Column, *table.Options) {
	features, encoding := make([]table.Column, len(c.names)), &table.Options{Like: opts.Like, DropMissing: opts.DropMissing}
	for _, column := range columns {
		place := c.place[column.position]
		switch {
		case place == asTarget:
			encoding.Target = &column.Column
			continue
		case place == c.weights:
			encoding.Weights = &column.Column
		case opts.Like != nil:
			column.Name = opts.Names[place] // it may have been found by its position
		case len(opts.Names) > 0 || c.known[column.position] != nil:
			encoding.Keep = append(encoding.Keep, column.Name)
		}
		features[place] = column.Column
	}
	if c.weights != unplaced {
		features = slices.Delete(features, c.weights, c.weights+1)
	}
	return features, encoding
}

// encodingError gives each of some joined errors the name of the file.
func (c *collector) encodingError(err error) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var each []error
		for _, err := range joined.Unwrap() {
			each = append(each, c.encodingError(err))
		}
		return errors.Join(each...)
	}
	fault := c.text.ErrorAt(0, 0, "%v", err)
	fault.Err = err
	if errors.Is(err, table.ErrMissing) {
		return source.WithOption(format.OptionMissing, fault)
	}
	return fault
}
