package csv

import (
	"cmp"
	"context"
	"io"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// bytesPerCell is what reading needs at most: twice the result.
const bytesPerCell = 2 * 8

// A collector gathers the batches of an input.
type collector struct {
	*parser
	summary
	values, target source.Collector[float64]
	// words has those of each column of the file, if the parser takes text, and wordBytes is their memory.
	words     []wordColumn
	wordBytes int64
}

// collect reads all the rows, of which there must be some.
func collect(ctx context.Context, r io.Reader, opts *Options, takesText bool) (*collector, error) {
	text, err := source.OpenText(ctx, r, &opts.Options)
	if err != nil {
		return nil, err
	}
	p, err := newParser(text, opts, takesText)
	if err != nil {
		return nil, cmp.Or(text.PendingErr(), err)
	}
	c := &collector{parser: p}
	if takesText {
		c.words = make([]wordColumn, len(p.place))
	}
	if err := (source.Pipeline[batch]{Cut: p.wholeRecords, Parse: p.parse, Consume: c.add}).Run(text); err != nil {
		return nil, err
	}
	switch {
	case c.rows == 0 && c.dropped > 0:
		return nil, source.WithOption(format.OptionIgnore, text.ErrorAt(c.firstDropped, 0, "every row has a missing value"))
	case c.rows == 0:
		return nil, text.ErrorAt(0, 0, "the table has no rows")
	case p.statedRows > 0 && p.statedRows != c.rows+c.dropped:
		return nil, source.WithOption(format.OptionSkip, text.ErrorAt(0, 0,
			"the first line seems to count %d rows, and there are %d", p.statedRows, c.rows+c.dropped))
	}
	return c, nil
}

func (c *collector) add(_ source.Block, b *batch) error {
	if b.err != nil {
		return b.err
	}
	for _, w := range b.words {
		c.wordBytes += int64(c.words[w.column].add(w.text, c.rows+w.row, w.line, func() string { return unquoted(c.text, w.line, w.text) }))
	}
	c.merge(&b.summary)
	cells := int64(c.values.Len() + c.target.Len() + len(b.values) + len(b.target))
	if err := c.text.CheckSize(0, source.Size{Rows: int64(c.rows), Entries: cells, Memory: bytesPerCell*cells + c.wordBytes}); err != nil {
		return err
	}
	c.values.Append(c.text, b.values)
	c.target.Append(c.text, b.target)
	return nil
}

func (c *collector) warn() {
	text := c.text
	if c.dropped > 0 {
		text.Warn(text.ErrorAt(c.firstDropped, 0, "rows with a missing value are left out: %d, the first here", c.dropped))
	}
	if c.firstEmpty > 0 && c.firstEmpty < c.lastRow {
		text.Warn(text.ErrorAt(c.firstEmpty, 0, "rows with no values are skipped, the first here"))
	}
	if warning := cmp.Or(c.firstInferred, c.markWarning); warning != nil {
		text.Warn(warning)
	}
	if c.firstFormatted != nil {
		text.Warn(c.firstFormatted)
	}
	if c.statedRows == 0 {
		text.WarnIfCutOff()
	}
}
