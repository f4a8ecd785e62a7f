package csv

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
)

// delimiters are those that can be told from every part of a number.
const delimiters = ",;\t| :"

// bytesPerColumn covers a column's name, its index entry and its cell in a record.
const bytesPerColumn = 200

// newParser works out the layout of the table, and leaves text at its first row.
func newParser(text *source.Text, opts *Options, takesText bool) (*parser, error) {
	if err := checkOptions(text, opts); err != nil {
		return nil, err
	}
	for text.Line() < opts.Skip && text.Scan() {
	}
	d := delimiter(cmp.Or(opts.Delimiter, declaredDelimiter(text)))
	lines := peek(text)
	if d == 0 {
		d = detectDelimiter(lines, opts.Decimal)
	}
	if err := checkWidth(text, lines, d); err != nil {
		return nil, err
	}
	records := d.records(lines, text.Line()+1)
	if len(records) == 0 {
		return nil, text.ErrorAt(0, 0, "the table has no rows")
	}
	s := sample{text, opts, d, records, usualWidth(records), takesText}
	p := &parser{text: text, delimiter: d, dropMissing: opts.DropMissing, statedRows: s.takeCounts()}
	records = s.records
	if takesText {
		s.markRepeating()
	}
	at, isHeader, err := s.start()
	if err != nil {
		return nil, err
	}
	if at > 0 {
		text.Warn(source.WithOption(format.OptionSkip, text.ErrorAt(records[0].line, 0,
			"the text from here up to the table at line %d is skipped", records[at].line)))
	}
	rows, firstRow := records[at:], records[at].line
	if isHeader {
		rows, firstRow = rows[1:], firstRow+rows[0].lines
	}
	if p.columns, err = s.columns(at, isHeader); err != nil {
		return nil, err
	}
	if takesText {
		p.findText(&s, rows)
	}
	p.chooseMark(opts.Decimal, rows)
	for text.Line() < firstRow-1 && text.Scan() {
	}
	return p, nil
}

func checkOptions(text *source.Text, opts *Options) error {
	switch {
	case opts.Delimiter != 0 && strings.IndexByte(delimiters, opts.Delimiter) < 0:
		return source.WithOption(format.OptionDelimiter, text.Errorf(0, "the delimiter %q is none of %q", opts.Delimiter, delimiters))
	case opts.Decimal != 0 && opts.Decimal != '.' && opts.Decimal != ',':
		return source.WithOption(format.OptionDecimal, text.Errorf(0, "the decimal mark %q is neither a point nor a comma", opts.Decimal))
	case opts.Header < DetectHeader || opts.Header > NoHeader:
		return source.WithOption(format.OptionHeader, text.Errorf(0, "unknown header setting %d", opts.Header))
	case opts.Dates != "" && opts.Dates != table.DayFirst && opts.Dates != table.MonthFirst:
		return source.WithOption(format.OptionDates, text.Errorf(0, "unknown order of dates %s", source.Quote(string(opts.Dates))))
	case opts.Skip < 0:
		return source.WithOption(format.OptionSkip, text.Errorf(0, "cannot skip %d lines", opts.Skip))
	}
	return nil
}

// declaredDelimiter takes a first line such as "sep=;", which Excel obeys.
func declaredDelimiter(text *source.Text) byte {
	const at = len("sep=")
	lines, _ := text.PeekLines(1)
	if len(lines) < at+2 || !bytes.EqualFold(lines[:at], []byte("sep=")) || lines[at+1] != '\n' || strings.IndexByte(delimiters, lines[at]) < 0 {
		return 0
	}
	declared := lines[at]
	text.Scan()
	return declared
}

// checkWidth refuses a sample with too many cells in a line, before it is split.
func checkWidth(text *source.Text, lines []byte, d delimiter) error {
	number := text.Line()
	for line := range bytes.Lines(lines) {
		number++
		cells := int64(bytes.Count(line, []byte{byte(d)}))
		if err := text.Check(number, format.OptionMemory, bytesPerColumn*cells); err != nil {
			return err
		}
	}
	return nil
}

// columns names and places the columns of the table that starts at a record.
func (s *sample) columns(at int, isHeader bool) (columns, error) {
	first := s.records[at]
	cells, _, err := s.delim.split(first.text, nil)
	if err != nil {
		return columns{}, source.WithOption(format.OptionSkip, s.text.ErrorAt(first.line, len(cells)+1, "%v", err))
	}
	// Cells that are empty at the end of this and of most rows are no columns.
	width := max(first.filled, min(first.cells, s.width))
	if err := s.text.Check(first.line, format.OptionColumns, int64(width)); err != nil {
		return columns{}, err
	}
	names := make([]string, width)
	if !isHeader {
		return s.chooseColumns(names, 0)
	}
	for j := range names {
		names[j] = unquoted(s.text, first.line, cells[j])
	}
	if s.lacksRowName(at) {
		names = slices.Insert(names, 0, "")
	}
	return s.chooseColumns(names, first.line)
}

// unquoted returns the text of a cell.
func unquoted(text *source.Text, line int, cell []byte) string {
	return text.StringAt(line, bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`)))
}

// findText marks the columns that are known to be text, or have any in the sample. It
// gives money and percentages the kind of their numbers, which may show the decimal mark.
func (p *parser) findText(s *sample, rows []record) {
	p.isText = make([]bool, len(p.place))
	for _, r := range rows {
		cells := s.cellsOf(r)
		for j := range min(len(r.kinds), len(p.place)) {
			if r.kinds[j] == words {
				digits, _ := bareNumber(cells[j])
				r.kinds[j] = kindOf(digits)
			}
			p.isText[j] = p.isText[j] || r.kinds[j] == words
		}
	}
	for j, known := range p.known {
		if known != nil {
			p.isText[j] = known.Kind != table.Number
		}
		p.hasText = p.hasText || p.isText[j] && p.place[j] != leftOut
	}
	p.dropMissing = false // it is left to the encoding
}

// chooseMark takes the decimal mark from the first number that shows it.
func (p *parser) chooseMark(given byte, rows []record) {
	p.mark, p.certainty = given, stated
	if given != 0 {
		return
	}
	p.certainty = inferred
	var warning *format.Error
	for _, r := range rows {
		for j, k := range r.kinds[:min(len(r.kinds), len(p.place))] {
			switch {
			case p.place[j] == leftOut || p.isText != nil && p.isText[j]:
			case k == ambiguous && warning == nil:
				warning = p.text.ErrorAt(r.line, j+1, "a point is taken for the decimal mark, though here it could set thousands apart")
			case k == pointOnly:
				p.mark = '.'
				return
			case k == commaOnly:
				p.mark = ','
				return
			}
		}
	}
	p.mark, p.certainty = '.', assumed
	if p.delimiter == ';' {
		p.certainty = unknown
	} else if p.delimiter != ',' && warning != nil {
		p.markWarning = source.WithOption(format.OptionDecimal, warning)
	}
}
