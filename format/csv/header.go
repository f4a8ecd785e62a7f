package csv

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A sample is the first records of a file, among which the title, the header and
// the rows are told apart.
type sample struct {
	text    *source.Text
	opts    *Options
	delim   delimiter
	records []record
	width   int // see usualWidth
	// takesText says that rows may hold more than numbers.
	takesText bool
}

// start returns the record at which the table starts, and whether it is a header.
func (s *sample) start() (at int, isHeader bool, err error) {
	first, named := slices.IndexFunc(s.records, s.isRow), s.namedHeader()
	switch {
	case s.opts.Header == NoHeader:
		return max(0, slices.IndexFunc(s.records, func(r record) bool { return !r.comment })), false, nil
	case named >= 0 && s.takesText:
		return named, true, s.checkBelow(named)
	case first < 0:
		return 0, true, nil
	case s.opts.Header == WithHeader:
		if at := slices.IndexFunc(s.records[:first], func(r record) bool { return r.filled >= s.width }); at >= 0 {
			return at, true, nil
		}
		if first > 0 && (s.records[first-1].cells >= s.width || s.lacksRowName(first-1)) {
			first--
		}
		return first, true, nil
	}
	if first > 0 && s.fitsAsHeader(first-1) {
		return first - 1, true, s.checkSingle(first - 1)
	}
	if isHeader, err := s.numbersAsNames(first); isHeader || err != nil {
		return first, true, err
	}
	if first > 0 && !s.records[first-1].comment && !s.records[first].broken {
		above := s.records[first-1]
		return 0, false, source.WithOption(format.OptionSkip, s.text.ErrorAt(above.line, 0,
			"this is no header for line %d, which has %d cells separated by %q: it has %d",
			s.records[first].line, s.records[first].cells, s.delim, above.cells))
	}
	return first, false, nil
}

// isRow tells a row of values from a title or a line such as "Year,2024". A broken
// record counts as a row, so that it is reported and not skipped.
func (s *sample) isRow(r record) bool {
	return !r.comment && (r.broken || r.repeating || r.hasValue() && (r.kinds[0] != words || r.filled >= s.width))
}

func (s *sample) fitsAsHeader(at int) bool {
	r := s.records[at]
	if r.comment {
		return r.filled == s.width
	}
	return (r.cells >= s.width || s.lacksRowName(at)) && !r.hasValue()
}

// checkSingle refuses a header with a similar line above it: either may be the
// names, with the other holding units or groups.
func (s *sample) checkSingle(at int) error {
	if at == 0 {
		return nil
	}
	above, header := s.records[at-1], s.records[at]
	if above.comment || above.filled < s.width || above.line+above.lines < header.line {
		return nil
	}
	return source.WithOption(format.OptionSkip, s.text.ErrorAt(header.line, 0,
		"this line and line %d both look like a header; a table has one, with rows of numbers below it", above.line))
}

// checkBelow refuses a header with a line of units below it, which has no value but words above numbers.
func (s *sample) checkBelow(at int) error {
	if at+2 >= len(s.records) || s.records[at+1].hasValue() || s.records[at+1].repeating || s.opts.Like != nil || s.opts.Categorical != nil {
		return nil
	}
	units, row := s.records[at+1], s.records[at+2]
	cells := s.cellsOf(units)
	if slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 && cell[0]-'0' < 10 }) { // such as a date
		return nil
	}
	for c, k := range row.kinds[:min(len(row.kinds), len(units.kinds))] {
		if digits, _ := bareNumber(cells[c]); k.isNumber() && kindOf(digits) == words && !slices.Contains(s.opts.Missing, string(digits)) {
			return s.checkSingle(at + 1)
		}
	}
	return nil
}

// numbersAsNames reports whether the first record with values is nevertheless a
// header. It is if the options name one of its words. It is ambiguous, and so an
// error, if it has words above numbers or counts 0, 1, 2 as pandas does by default.
func (s *sample) numbersAsNames(at int) (bool, error) {
	r := s.records[at]
	cells := s.cellsOf(r)
	ambiguity := ""
	if len(cells) > 0 && len(cells[0]) == 0 && countsUp(cells[1:]) || countsUp(cells) {
		ambiguity = "the numbers 0, 1, 2"
	}
	for c, k := range r.kinds {
		numeric := func(r record) bool { return c < len(r.kinds) && r.kinds[c].isNumber() }
		if k != words {
			continue
		}
		if s.isNamed(string(cells[c])) {
			return true, nil
		}
		if ambiguity == "" && slices.ContainsFunc(s.records[at+1:], numeric) {
			ambiguity = "both numbers and the text " + source.Quote(cells[c])
		}
	}
	if ambiguity == "" {
		return false, nil
	}
	return false, source.WithOption(format.OptionHeader, s.text.ErrorAt(r.line, 0, "with %s, this line may be a header or a row", ambiguity))
}

func (s *sample) isNamed(name string) bool {
	same := func(given string) bool { return strings.EqualFold(given, name) }
	return same(s.opts.Target) || slices.ContainsFunc(s.opts.Names, same) || slices.ContainsFunc(s.opts.Ignore, same)
}

func countsUp(cells [][]byte) bool {
	for c, cell := range cells {
		if string(cell) != strconv.Itoa(c) {
			return false
		}
	}
	return len(cells) >= 3 // 0,1 is too likely a row
}
