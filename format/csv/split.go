package csv

import (
	"bytes"
	"errors"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A delimiter splits text into cells as RFC 4180 does, but allows blanks around
// them. The text always ends in LF.
type delimiter byte

var (
	errUnclosed   = errors.New("a quotation mark is not closed")
	errAfterQuote = errors.New("text follows a closing quotation mark")
)

// skipBlanks stops at a tab if that is the delimiter.
func (d delimiter) skipBlanks(text []byte, i int) int {
	end := source.SkipBlanks(text, i)
	if d == '\t' {
		if tab := bytes.IndexByte(text[i:end], '\t'); tab >= 0 {
			return i + tab
		}
	}
	return end
}

// cell returns the content of the cell at text[i], and the position after the
// delimiter or LF that ends it. Doubled quotation marks are left doubled.
func (d delimiter) cell(text []byte, i int) (content []byte, next int, err error) {
	i = d.skipBlanks(text, i)
	end := i
	switch {
	case text[i] == '"':
		if end = closingQuote(text, i+1); end < 0 {
			return nil, 0, errUnclosed
		}
		content = text[i+1 : end]
		end++
	case d == ' ':
		content = source.Word(text[i:])
		end += len(content)
	default:
		for text[end] != byte(d) && text[end] != '\n' {
			end++
		}
		return source.TrimBlanks(text[i:end]), end + 1, nil
	}
	switch after := d.skipBlanks(text, end); {
	case text[after] == '\n' || text[after] == byte(d):
		return source.TrimBlanks(content), after + 1, nil
	case d == ' ' && after > end:
		return source.TrimBlanks(content), after, nil
	}
	return nil, 0, errAfterQuote
}

func closingQuote(text []byte, i int) int {
	for {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 {
			return -1
		}
		i += n
		if text[i+1] != '"' {
			return i
		}
		i += 2
	}
}

// split appends the cells of the first record to cells, and returns its length.
// After an error that is up to the end of the line with the bad cell.
func (d delimiter) split(text []byte, cells [][]byte) (_ [][]byte, length int, err error) {
	for i := 0; ; {
		content, next, err := d.cell(text, i)
		if err != nil {
			return cells, i + bytes.IndexByte(text[i:], '\n') + 1, err
		}
		cells, i = append(cells, content), next
		if text[i-1] == '\n' {
			return cells, i, nil
		}
	}
}

// wholeRecords returns the length of lines without a last record that is still
// within quotation marks.
func (d delimiter) wholeRecords(lines []byte) int {
	if bytes.IndexByte(lines, '"') < 0 {
		return len(lines)
	}
	var cells [][]byte
	for i := 0; i < len(lines); {
		length := bytes.IndexByte(lines[i:], '\n') + 1
		if bytes.Count(lines[i:i+length], []byte{'"'})%2 == 1 {
			var err error
			if cells, length, err = d.split(lines[i:], cells[:0]); err == errUnclosed {
				return i
			}
		}
		i += length
	}
	return len(lines)
}
