package mtx

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A file is an input whose header has been read.
type file struct {
	header
	text *source.Text
}

// A batch is the entries of one block, up to its first bad line. Those of an
// array have only values. Mirror images are included for coordinates.
type batch struct {
	row, col []int32 // from 0
	value    []float64
	listed   int64
	// The first lines with an entry below and above the diagonal, or 0.
	firstBelow, firstAbove int
	err                    error
}

func open(ctx context.Context, r io.Reader, opts *format.Options) (*file, error) {
	text, err := source.OpenText(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	h, err := readHeader(text)
	return &file{h, text}, err
}

// run passes each batch to keep, up to the first error.
func (f *file) run(keep func(*batch) error) error {
	left, below, above := f.listed, 0, 0
	err := source.Pipeline[batch]{
		Parse: func(block source.Block, b *batch) { f.parse(block, b, math.MaxInt64) },
		Consume: func(block source.Block, b *batch) error {
			if b.listed > left {
				f.parse(block, b, left) // to find the line
			}
			below, above = cmp.Or(below, b.firstBelow), cmp.Or(above, b.firstAbove)
			if below > 0 && above > 0 {
				return f.text.ErrorAt(max(below, above), 0,
					"a file with symmetry lists one triangle, but this entry and that of line %d are on opposite sides of the diagonal", min(below, above))
			}
			if b.err != nil {
				return b.err
			}
			left -= b.listed
			return keep(b)
		},
	}.Run(f.text)
	if err != nil {
		return err
	}
	if left > 0 {
		return f.text.CutOff(f.text.Line(), "it has %d of the %d entries that line %d calls for", f.listed-left, f.listed, f.sizeLine)
	}
	f.text.WarnIfCutOff()
	return nil
}

// parse fills b from a block that may have at most the given number of entries.
func (f *file) parse(block source.Block, b *batch, limit int64) {
	*b = batch{row: b.row[:0], col: b.col[:0], value: b.value[:0]}
	text := block.Text
	for line := block.Line; len(text) > 0 && b.err == nil; line++ {
		i := source.SkipBlanks(text, 0)
		switch {
		case text[i] == '\n' || text[i] == '%':
		case b.listed == limit:
			b.err = f.text.ErrorAt(line, 0, "there are more than the %d entries that line %d calls for", f.listed, f.sizeLine)
		default:
			i, b.err = f.entry(text, i, line, b)
		}
		if text[i] != '\n' {
			i += bytes.IndexByte(text[i:], '\n')
		}
		text = text[i+1:]
	}
}

// entry adds the entry at text[i] to b, and returns where it ends.
func (f *file) entry(text []byte, i, line int, b *batch) (_ int, err error) {
	var row, col int32
	if !f.array {
		if row, i, err = f.index(text, i, line, "row", f.rows); err != nil {
			return 0, err
		}
		if col, i, err = f.index(text, i, line, "column", f.cols); err != nil {
			return 0, err
		}
	}
	v := 1.0
	if !f.pattern {
		if v, i, err = f.number(text, i, line); err != nil {
			return 0, err
		}
	}
	if text[i] != '\n' && text[i] != '%' {
		return 0, f.text.ErrorAt(line, i+1, "found %s after a whole entry", source.Quote(source.Word(text[i:])))
	}
	b.listed++
	if f.array {
		b.value = append(b.value, v)
		return i, nil
	}
	b.add(row, col, v)
	switch {
	case f.mirror == 0:
	case row > col:
		b.add(col, row, f.mirror*v)
		b.firstBelow = cmp.Or(b.firstBelow, line)
	case row < col:
		b.add(col, row, f.mirror*v)
		b.firstAbove = cmp.Or(b.firstAbove, line)
	case f.mirror < 0 && v != 0:
		return 0, f.text.ErrorAt(line, 0, "a skew-symmetric matrix has zeros on its diagonal, not %v", v)
	}
	return i, nil
}

func (b *batch) add(row, col int32, v float64) {
	b.row, b.col, b.value = append(b.row, row), append(b.col, col), append(b.value, v)
}

// index returns the index at text[i], from 0, and where the next word starts.
func (f *file) index(text []byte, i, line int, what string, size int) (index int32, next int, err error) {
	k, n := source.ScanCount(text[i:])
	next = source.SkipBlanks(text, i+n)
	switch {
	case text[i] == '\n':
		return 0, 0, f.text.ErrorAt(line, i+1, "the %s is missing", what)
	case k < 1 || k > int64(size) || next == i+n && text[next] != '\n':
		return 0, 0, f.text.ErrorAt(line, i+1, "the %s %s is not a whole number from 1 to %d", what, source.Quote(source.Word(text[i:])), size)
	}
	return int32(k - 1), next, nil
}

// number returns the value at text[i], and where the next word starts.
func (f *file) number(text []byte, i, line int) (v float64, next int, err error) {
	v, n := source.ScanFloat(text[i:], '.')
	if n > 0 && text[i+n] == '\n' && numeric.Finite(v) {
		return v, i + n, nil
	}
	word := source.Word(text[i:])
	if len(word) == 0 {
		return 0, 0, f.text.ErrorAt(line, i+1, "the value is missing")
	}
	if n < len(word) || !numeric.Finite(v) {
		if v, err = source.Number(word, '.'); err != nil {
			return 0, 0, f.text.ErrorAt(line, i+1, "%v", err)
		}
	}
	return v, source.SkipBlanks(text, i+len(word)), nil
}
