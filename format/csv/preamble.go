package csv

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// This file knows what some programs write above the rows, in place of a plain header.

func (s *sample) cellsOf(r record) [][]byte {
	cells, _, _ := s.delim.split(r.text, nil)
	return cells
}

// takeCounts removes a first line that gives the number of rows, and returns that number or 0. The line may go on with the number
// of columns, with or without the target, and with the names of the classes, as in the files of scikit-learn.
func (s *sample) takeCounts() int {
	if len(s.records) < 2 || s.opts.Header == NoHeader {
		return 0
	}
	r, last := s.records[0], s.records[len(s.records)-1]
	cells := s.cellsOf(r)
	count := func(k int) int {
		if n, length := source.ScanCount(cells[k]); length == len(cells[k]) {
			return int(min(n, 1<<31-1))
		}
		return 0
	}
	switch {
	case r.broken || r.comment || count(0) < max(len(s.records)-2, 1): // a header may follow
		return 0
	case r.cells == 1 && s.width > 1:
	case r.filled < 2 || count(1) != s.width && count(1) != s.width-1 || slices.ContainsFunc(r.kinds[2:], kind.isNumber):
		return 0
	case r.filled == s.width && slices.Equal(isWords(r), isWords(last)):
		return 0 // it is like any row
	}
	s.records = s.records[1:]
	return count(0)
}

func isWords(r record) (flags []bool) {
	for _, k := range r.kinds {
		flags = append(flags, k == words)
	}
	return flags
}

// lacksRowName reports whether a record is a header with no cell above the names of the rows, as R's write.table leaves it.
func (s *sample) lacksRowName(at int) bool {
	header, rows := s.records[at], s.records[at+1:]
	if header.comment || header.filled != header.cells || len(rows) == 0 || rows[0].cells != header.cells+1 {
		return false
	}
	seen := map[string]bool{}
	for i, r := range rows {
		if r.broken {
			break
		}
		name := string(s.cellsOf(r)[0])
		// With two cells, 1,5 is more likely a number with a decimal comma.
		isName := r.text[0] == '"' || r.kinds[0] == words || name == strconv.Itoa(i+1) && r.cells > 2
		if !isName || seen[name] {
			return false
		}
		seen[name] = true
	}
	return true
}

// namedHeader returns the first record that is wide enough for a header and has a word that the options name, or −1.
func (s *sample) namedHeader() int {
	const mostTitles = 50
	for at, r := range s.records[:min(len(s.records), mostTitles)] {
		cells := s.cellsOf(r)
		for c, k := range r.kinds {
			if k == words && s.isNamed(string(cells[c])) && (r.filled >= s.width || s.lacksRowName(at)) {
				return at
			}
		}
	}
	return -1
}

// markRepeating finds the records of which most words recur in the same column of a different record. Those are rows of categories.
func (s *sample) markRepeating() {
	type place struct {
		column int
		word   string
	}
	first, recurs := map[place][]byte{}, map[place]bool{}
	eachWord := func(r record, visit func(place)) {
		cells := s.cellsOf(r)
		for c, k := range r.kinds {
			if k == words {
				visit(place{c, string(cells[c])})
			}
		}
	}
	for _, r := range s.records {
		eachWord(r, func(p place) {
			// A header recurs as a whole where files were joined.
			if text, seen := first[p]; !seen {
				first[p] = r.text
			} else if r.cells == 1 || !bytes.Equal(text, r.text) {
				recurs[p] = true
			}
		})
	}
	for at, r := range s.records {
		balance := 0
		eachWord(r, func(p place) {
			if recurs[p] {
				balance++
			} else {
				balance--
			}
		})
		s.records[at].repeating = balance > 0 && r.cells >= s.width
	}
}
