package csv

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// An outline tells the title, the header and the rows of a sample apart.
type outline struct {
	text    *source.Text
	opts    *Options
	delim   delimiter
	records []record
	width   int // see usualWidth
}

// start returns the record at which the table starts, and whether it is a header.
func (o *outline) start() (at int, isHeader bool, err error) {
	first := slices.IndexFunc(o.records, o.isRow)
	switch {
	case o.opts.Header == NoHeader:
		return max(0, slices.IndexFunc(o.records, func(r record) bool { return !r.comment })), false, nil
	case first < 0:
		return 0, true, nil
	case o.opts.Header == WithHeader:
		if at := slices.IndexFunc(o.records[:first], func(r record) bool { return r.filled >= o.width }); at >= 0 {
			return at, true, nil
		}
		if first > 0 && o.records[first-1].cells >= o.width {
			first--
		}
		return first, true, nil
	}
	if first > 0 && o.fitsAsHeader(o.records[first-1]) {
		return first - 1, true, o.checkSingle(first - 1)
	}
	if isHeader, err := o.numbersAsNames(first); isHeader || err != nil {
		return first, true, err
	}
	if first > 0 && !o.records[first-1].comment && !o.records[first].broken {
		above := o.records[first-1]
		return 0, false, source.SettledBy(format.OptionSkip, o.text.ErrorAt(above.line, 0,
			"this is no header for line %d, which has %d cells separated by %q: it has %d",
			o.records[first].line, o.records[first].cells, o.delim, above.cells))
	}
	return first, false, nil
}

// isRow tells a row of values from a title or a line such as "Year,2024". A broken
// record counts as a row, so that it is reported and not skipped.
func (o *outline) isRow(r record) bool {
	return !r.comment && (r.broken || r.hasValue() && (r.kinds[0] != words || r.filled >= o.width))
}

func (o *outline) fitsAsHeader(r record) bool {
	if r.comment {
		return r.filled == o.width
	}
	return r.cells >= o.width && !r.hasValue()
}

// checkSingle refuses a header with a like line above it: either may be the
// names, with the other holding units or groups.
func (o *outline) checkSingle(at int) error {
	if at == 0 {
		return nil
	}
	above, header := o.records[at-1], o.records[at]
	if above.comment || above.filled < o.width || above.line+above.lines < header.line {
		return nil
	}
	return source.SettledBy(format.OptionSkip, o.text.ErrorAt(header.line, 0,
		"this line and line %d both look like a header; a table has one, with rows of numbers below it", above.line))
}

// numbersAsNames reports whether the first record with values is a header all
// the same. It may be, if it has words above numbers or counts 0, 1, 2 as pandas
// does by default; then only a name given in the options makes it certain.
func (o *outline) numbersAsNames(at int) (bool, error) {
	r := o.records[at]
	cells, _, _ := o.delim.split(r.text, nil)
	doubt := ""
	if len(cells) > 0 && len(cells[0]) == 0 && countsUp(cells[1:]) || countsUp(cells) {
		doubt = "the numbers 0, 1, 2"
	}
	for c, k := range r.kinds {
		numeric := func(r record) bool { return c < len(r.kinds) && r.kinds[c].isNumber() }
		if k != words {
			continue
		}
		if o.isNamed(string(cells[c])) {
			return true, nil
		}
		if doubt == "" && slices.ContainsFunc(o.records[at+1:], numeric) {
			doubt = "both numbers and the text " + source.Quote(cells[c])
		}
	}
	if doubt == "" {
		return false, nil
	}
	return false, source.SettledBy(format.OptionHeader, o.text.ErrorAt(r.line, 0, "with %s, this line may be a header or a row", doubt))
}

func (o *outline) isNamed(name string) bool {
	same := func(given string) bool { return strings.EqualFold(given, name) }
	return same(o.opts.Target) || slices.ContainsFunc(o.opts.Names, same) || slices.ContainsFunc(o.opts.Ignore, same)
}

func countsUp(cells [][]byte) bool {
	for c, cell := range cells {
		if string(cell) != strconv.Itoa(c) {
			return false
		}
	}
	return len(cells) >= 3 // 0,1 is too likely a row
}
