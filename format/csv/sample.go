package csv

import (
	"bytes"
	"slices"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// The layout of a table is inferred from a sample from its start.
const (
	sampleBytes = 64 << 10
	// minRecords covers a title, a header and some rows. The sample grows to hold them.
	minRecords = 6
	// maxSampleBytes ends that growth.
	maxSampleBytes = 16 << 20
	// The delimiter is detected from this many lines, and this many bytes of each.
	delimiterLines, delimiterBytes = 200, 1 << 10
	// Numbers that are less than one part in fewNumbers of those do not decide it.
	fewNumbers = 10
	// classifiedCells is how many cells of a record are classified.
	classifiedCells = 1 << 10
)

// A record is a row of the sample that is not blank.
type record struct {
	line, lines int
	text        []byte
	kinds       []kind // of the first classifiedCells cells
	cells       int
	filled      int // cells up to the last that is not empty
	comment     bool
	broken      bool // by its quotation marks, so that cells are missing
	repeating   bool // see markRepeating
}

func (r *record) hasValue() bool {
	return slices.Contains(r.kinds, missing) || slices.ContainsFunc(r.kinds, kind.isNumber)
}

// peek returns whole lines from the start of the unread text.
func peek(text *source.Text) []byte {
	for size := sampleBytes; ; size *= 4 {
		lines, last := text.PeekLines(size)
		count := 0
		for line := range bytes.Lines(lines) {
			if len(line) > 1 {
				count++
			}
		}
		if last || count >= minRecords || size >= maxSampleBytes && count > 1 {
			return lines
		}
	}
}

// detectDelimiter picks the delimiter under which most of the text is numbers.
// A file with one column counts as having the first candidate.
func detectDelimiter(lines []byte, decimal byte) delimiter {
	candidates := []delimiter{',', '\t', ';', '|', ' '}
	if decimal == ',' {
		candidates = []delimiter{';', '\t', '|', ',', ' '}
	}
	best, bestScore, scanned := candidates[0], 0, 0
	var start []byte
	var cells [][]byte
	for _, d := range candidates {
		score, count := 0, 0
		for line := range bytes.Lines(lines) {
			count++
			if count > delimiterLines {
				break
			}
			if d == ' ' && bestScore > 0 && bytes.IndexByte(line, byte(best)) >= 0 {
				continue // these spaces may be within a cell, as in a date
			}
			start = append(append(start[:0], line[:min(len(line)-1, delimiterBytes)]...), '\n')
			if d == candidates[0] {
				scanned += len(start)
			}
			if cells, _, _ = d.split(start, cells[:0]); len(cells) > 1 || d == candidates[0] {
				score += numericBytes(cells)
			}
		}
		if score > bestScore {
			best, bestScore = d, score
		}
	}
	// Numbers say little about a table of text.
	if (best == ' ' || fewNumbers*bestScore < scanned) && len(lines) <= 2*sampleBytes {
		if regular := regularDelimiter(lines, candidates[:len(candidates)-1]); regular != 0 && (best == ' ' || best.regularCells(lines) < 2) {
			return regular
		}
	}
	if bestScore == 0 { // the error to come is clearer with the right cells
		for _, d := range candidates[:len(candidates)-1] {
			if bytes.IndexByte(lines, byte(d)) >= 0 {
				return d
			}
		}
	}
	return best
}

// regularDelimiter returns the candidate that gives nearly all lines the same and largest number of cells, or 0.
func regularDelimiter(lines []byte, candidates []delimiter) (best delimiter) {
	most := 1
	for _, d := range candidates {
		if cells := d.regularCells(lines); cells > most {
			best, most = d, cells
		}
	}
	return best
}

// regularCells returns the number of cells that nine tenths of the first records have, or 0.
func (d delimiter) regularCells(lines []byte) int {
	votes, total := map[int]int{}, 0
	var cells [][]byte
	for length := 0; len(lines) > 0 && total < delimiterLines; lines = lines[length:] {
		var err error
		if cells, length, err = d.split(lines, cells[:0]); err != nil {
			cells = cells[:0]
		}
		if length > 1 {
			votes[len(cells)], total = votes[len(cells)]+1, total+1
		}
	}
	for count, lines := range votes {
		if 10*lines >= 9*total {
			return count
		}
	}
	return 0
}

// numericBytes counts the bytes of the numbers, and of the gaps after one, with
// one for each delimiter. A number does not end in a comma.
func numericBytes(cells [][]byte) (n int) {
	for _, cell := range cells {
		if k := kindOf(cell); k == missing || k == empty && n > 0 || k.isNumber() && cell[len(cell)-1] != ',' {
			n += len(cell) + 1
		}
	}
	return n
}

// records splits lines, the first of which has the given number.
func (d delimiter) records(lines []byte, line int) (records []record) {
	var scratch [][]byte
	for len(lines) > 0 {
		r := record{line: line}
		start := 0
		if bytes.HasPrefix(lines, []byte("# ")) { // as NumPy writes a header
			r.comment, start = true, len("# ")
		}
		cells, length, err := d.split(lines[start:], scratch[:0])
		scratch, r.broken = cells, err != nil
		r.text, lines = lines[start:start+length], lines[start+length:]
		r.cells, r.filled, r.lines = len(cells), filledCells(cells), bytes.Count(r.text, []byte{'\n'})
		for _, cell := range cells[:min(len(cells), classifiedCells)] {
			r.kinds = append(r.kinds, kindOf(cell))
		}
		if r.filled > 0 || r.broken {
			records = append(records, r)
		}
		line += r.lines
	}
	return records
}

// filledCells counts the cells up to the last that is not empty.
func filledCells(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// usualWidth returns the most common number of filled cells in rows of values, or in all rows if few have any.
func usualWidth(records []record) (width int) {
	votes, values := map[int]int{}, 0
	for _, r := range records {
		if r.hasValue() {
			values++
		}
	}
	for _, r := range records {
		if (r.hasValue() || fewNumbers*values < len(records)) && !r.comment {
			votes[r.filled]++
			if votes[r.filled] > votes[width] || votes[r.filled] == votes[width] && r.filled > width {
				width = r.filled
			}
		}
	}
	return width
}
