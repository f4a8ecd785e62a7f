package csv

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A certainty says how the decimal mark is known, which decides what becomes of
// a number such as 1,234 or 1.234.
type certainty int

const (
	stated   certainty = iota // the options give it
	inferred                  // other numbers show it: the other mark groups thousands, with a warning
	assumed                   // a point is assumed: 1,234 is an error, and 1.234 gives a warning
	unknown                   // nothing shows it, and the delimiter is a semicolon: both are errors
)

// A parser turns blocks into batches. It never changes, so threads share it.
type parser struct {
	text *source.Text
	delimiter
	columns
	mark        byte
	certainty   certainty
	markWarning *format.Error // for an assumed mark
	dropMissing bool
	statedRows  int // by a first line of counts, or 0
	// isText is nil unless the parser takes text. It marks the columns in which even a number is kept as a word, and hasText says that there are any.
	isText  []bool
	hasText bool
}

// A batch is the rows of one block, up to its first bad one.
type batch struct {
	values, target []float64
	words          []wordCell
	summary
	err error

	cells [][]byte // scratch
}

// A summary is what some rows contribute to the checks of the whole table.
type summary struct {
	rows, dropped                     int
	firstDropped, firstEmpty, lastRow int // line numbers, or 0
	firstInferred, firstFormatted     *format.Error
}

func (f *summary) merge(later *summary) {
	f.rows += later.rows
	f.dropped += later.dropped
	f.firstDropped = cmp.Or(f.firstDropped, later.firstDropped)
	f.firstEmpty = cmp.Or(f.firstEmpty, later.firstEmpty)
	f.lastRow = max(f.lastRow, later.lastRow)
	f.firstInferred = cmp.Or(f.firstInferred, later.firstInferred)
	f.firstFormatted = cmp.Or(f.firstFormatted, later.firstFormatted)
}

func (p *parser) parse(block source.Block, b *batch) {
	*b = batch{values: b.values[:0], target: b.target[:0], words: b.words[:0], cells: b.cells}
	width := len(p.names)
	for text, line := block.Text, block.Line; len(text) > 0; {
		n := len(b.values)
		b.values = slices.Grow(b.values, width)
		row := b.values[n : n+width]
		target, length := p.plainRow(text, row)
		keep, lines := true, 1
		if length == 0 {
			if b.cells, length, b.err = p.split(text, b.cells[:0]); b.err != nil {
				b.err = p.text.ErrorAt(line, len(b.cells)+1, "%v", b.err)
				return
			}
			if target, keep, b.err = p.unusualRow(line, row, b); b.err != nil {
				return
			}
			lines = bytes.Count(text[:length], []byte{'\n'})
		}
		if keep {
			b.values = b.values[:n+width]
			b.rows, b.lastRow = b.rows+1, line
			if p.hasTarget() {
				b.target = append(b.target, target)
			}
		}
		text, line = text[length:], line+lines
	}
}

// plainRow is the hot loop. It reads a line of plain numbers and ignored cells,
// and returns its length, or 0 for any other line.
func (p *parser) plainRow(text []byte, row []float64) (target float64, length int) {
	if p.hasText {
		return 0, 0
	}
	end, mark := byte(p.delimiter), p.mark
	if mark == end || p.certainty == unknown {
		mark = 0 // which no text has
	}
	i := 0
	for j, place := range p.place {
		if j == len(p.place)-1 {
			end = '\n'
		}
		if place == leftOut {
			_, next, err := p.cell(text, i)
			if err != nil || text[next-1] != end || bytes.IndexByte(text[i:next-1], '\n') >= 0 {
				return 0, 0
			}
			i = next
			continue
		}
		for text[i] == ' ' {
			i++
		}
		var v float64
		var n int
		if text[i] != '"' {
			v, n = source.ScanFloat(text[i:], mark)
		} else {
			v, n = scanQuoted(text[i:], mark)
		}
		if n == 0 || text[i+n] != end || !numeric.Finite(v) {
			return 0, 0
		}
		i += n + 1
		if place == asTarget {
			target = v
		} else {
			row[place] = v
		}
	}
	return target, i
}

// scanQuoted is source.ScanFloat for a number in quotation marks.
func scanQuoted(text []byte, mark byte) (v float64, length int) {
	v, n := source.ScanFloat(text[1:], mark)
	if n == 0 || text[1+n] != '"' {
		return 0, 0
	}
	return v, n + 2
}

// unusualRow reads b.cells, and reports whether they are a row to keep.
func (p *parser) unusualRow(line int, row []float64, b *batch) (target float64, keep bool, err error) {
	cells, filled := b.cells, filledCells(b.cells)
	if filled == 0 {
		if len(cells) > 1 || len(p.place) == 1 { // it may stand for missing values
			b.firstEmpty = cmp.Or(b.firstEmpty, line)
		}
		return 0, false, nil
	}
	if len(cells) < len(p.place) || filled > len(p.place) {
		return 0, false, p.text.ErrorAt(line, min(len(cells), len(p.place))+1,
			"the table has %d columns separated by %q, but this row, which starts with %s, has %d",
			len(p.place), p.delimiter, source.Quote(cells[0]), len(cells))
	}
	keep = true
	for j, place := range p.place {
		if place == leftOut {
			continue
		}
		switch v, err := p.cellValue(cells[j], line, j, b); {
		case errors.Is(err, source.ErrMissing) && p.dropMissing:
			keep = false
		case err != nil:
			return 0, false, p.badCell(cells, line, j, err)
		case place == asTarget:
			target = v
		default:
			row[place] = v
		}
	}
	if !keep {
		b.dropped++
		b.firstDropped = cmp.Or(b.firstDropped, line)
	}
	return target, keep, nil
}

// cellValue returns NaN for a word, which it adds to the batch.
func (p *parser) cellValue(cell []byte, line, j int, b *batch) (float64, error) {
	if p.isText == nil {
		return p.value(cell, line, j, b)
	}
	if !p.isText[j] && len(cell) > 0 {
		if v, err := p.amount(cell, line, j, b); err == nil || errors.Is(err, errMark) {
			return v, err
		}
	}
	b.words = append(b.words, wordCell{cell, b.rows, j, line})
	return math.NaN(), nil
}

var errMark = errors.New("the decimal mark is in doubt")

func (p *parser) value(cell []byte, line, j int, b *batch) (float64, error) {
	v, err := number(cell, p.mark)
	other := otherMark(p.mark)
	if bytes.IndexByte(cell, other) < 0 && (p.certainty != unknown || bytes.IndexByte(cell, p.mark) < 0) {
		return v, err
	}
	if err == nil && (p.certainty == stated || p.certainty == inferred && b.firstInferred != nil) {
		return v, nil
	}
	switch w, otherErr := number(cell, other); {
	case otherErr != nil:
		return v, err
	case err != nil && p.certainty == unknown:
		return w, nil
	case err != nil:
		return 0, fmt.Errorf("%w: %s has %q, where %q is expected", errMark, source.Quote(cell), other, p.mark)
	case p.certainty != inferred:
		return 0, fmt.Errorf("%w: %s may be %v or %v", errMark, source.Quote(cell), min(v, w), max(v, w))
	}
	b.firstInferred = source.WithOption(format.OptionDecimal, p.text.ErrorAt(line, j+1,
		"%s is read as %v, since other numbers have the decimal mark %q", source.Quote(cell), v, p.mark))
	return v, nil
}

func (p *parser) badCell(cells [][]byte, line, j int, cause error) error {
	remedy := p.remedy(j, cause)
	if errors.Is(cause, source.ErrNotNumber) && len(cells) == 1 && bytes.ContainsAny(cells[0], delimiters) {
		remedy = format.OptionDelimiter
	}
	return source.WithOption(remedy, p.text.ErrorAt(line, j+1, "%v (under %s)", cause, source.Quote(p.all[j])))
}

// remedy returns the option that may help if a cell of column j is no number.
func (p *parser) remedy(j int, cause error) format.Option {
	switch {
	case errors.Is(cause, errMark):
		return format.OptionDecimal
	case errors.Is(cause, source.ErrMissing):
		return format.OptionMissing
	case !errors.Is(cause, source.ErrNotNumber):
		return format.NoOption
	case p.place[j] == asTarget:
		return format.OptionTarget
	}
	return format.OptionIgnore
}
