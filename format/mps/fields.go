package mps

import (
	"bytes"
	"unicode/utf8"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// split appends the words of a line. Control characters count as space.
func split(words [][]byte, line []byte) [][]byte {
	for i := 0; i < len(line); i++ {
		if line[i] <= ' ' {
			continue
		}
		first := i
		for i < len(line) && line[i] > ' ' {
			i++
		}
		words = append(words, line[first:i])
	}
	return words
}

func isNumber(word []byte) bool {
	_, ok := lpfile.ParseNumber(word)
	return ok
}

// A card is a line in fixed columns: a code, a name, and two pairs of a name
// and a number. A blank field is empty.
type card [6][]byte

// spans are the fields' columns, from 0. A number may spill into the gap that
// follows it, as it does in the output of many programs.
var spans = [len(card{})]struct{ first, end int }{{1, 3}, {4, 12}, {14, 22}, {24, 38}, {39, 47}, {49, 72}}

// cardWidth is where a line ends. The columns after the last field, up to here,
// may hold a sequence number.
const cardWidth = 80

// cut reads a line as a card, and reports whether the gaps between the fields
// are blank. Columns are bytes to some writers and characters to others.
func cut(line []byte) (card, bool) {
	if c, ok := cutBy(line, func(rest []byte, n int) int { return min(n, len(rest)) }); ok {
		return c, true
	}
	return cutBy(line, func(rest []byte, n int) (length int) {
		for ; n > 0 && length < len(rest); n-- {
			_, size := utf8.DecodeRune(rest[length:])
			length += size
		}
		return length
	})
}

// cutBy is cut for one meaning of a column: length gives the bytes in n of them.
func cutBy(line []byte, length func(rest []byte, n int) int) (c card, ok bool) {
	at := 0
	for k, span := range spans {
		gap := length(line, span.first-at)
		if len(bytes.Trim(line[:gap], " ")) > 0 {
			return c, false
		}
		line = line[gap:]
		width := length(line, span.end-span.first)
		field := bytes.Trim(line[:width], " ")
		if (k == 2 || k == 4) && bytes.HasPrefix(field, []byte("$ ")) || string(field) == "$" {
			return c, true
		}
		if bytes.IndexByte(field, '\t') >= 0 {
			return c, false
		}
		c[k], line, at = field, line[width:], span.end
	}
	return c, len(bytes.TrimRight(line, " \t")) <= cardWidth-at
}

// fixed is cut for files that may still be in fixed columns.
func (p *parser) fixed(line []byte) (card, bool) {
	if p.notFixed {
		return card{}, false
	}
	return cut(line)
}

func (p *parser) noteName(name []byte) {
	p.spaced = p.spaced || !p.notFixed && bytes.IndexByte(name, ' ') >= 0
}

// A record is a line of COLUMNS, RHS or RANGES.
type record struct {
	name    []byte // empty if the line carries on from the one before
	entries []entry
}

type entry struct {
	row   int
	value float64
}

// readRecord tries the layouts of a line in turn, and takes the first in which
// every row is known and every value is a number. It thus needs no second pass
// to tell fixed files from free ones.
func (p *parser) readRecord(line []byte) error {
	if p.spaced && p.tryCard(line) {
		return nil
	}
	words := p.words
	bad := p.tryPairs(words[0], words[1:])
	if bad < 0 || !p.spaced && p.tryCard(line) {
		return nil
	}
	// A free line can leave out the name of a set, but not that of a column.
	if p.section != columns || bytes.HasPrefix(line, []byte("            ")) {
		badIfNameless := p.tryPairs(nil, words)
		if badIfNameless < 0 {
			return nil
		}
		if len(words)%2 == 0 && (badIfNameless > 0 || isNumber(words[1])) {
			return p.pairError(words, badIfNameless)
		}
	}
	if c, ok := p.fixed(line); ok && len(c[0]) == 0 && len(c[3]) > 0 {
		return p.pairError(c.pairs(), p.tryPairs(c[1], c.pairs()))
	}
	return p.pairError(words[1:], bad)
}

func (c *card) pairs() [][]byte {
	if len(c[4]) == 0 && len(c[5]) == 0 {
		return c[2:4]
	}
	return c[2:]
}

func (p *parser) tryCard(line []byte) bool {
	c, ok := p.fixed(line)
	if !ok || len(c[0]) > 0 || p.tryPairs(c[1], c.pairs()) >= 0 {
		return false
	}
	p.noteName(c[1])
	return true
}

// tryPairs fills p.record from words that alternate between rows and values. It
// returns the position of the first word that is wrong or missing, or −1.
func (p *parser) tryPairs(name []byte, words [][]byte) int {
	p.record.name, p.record.entries = name, p.record.entries[:0]
	if len(words) == 0 {
		return 0
	}
	for k := 0; k < len(words); k += 2 {
		row := p.rowNames.Find(words[k])
		if row < 0 {
			if k > 0 && isComment(words[k]) {
				break
			}
			return k
		}
		if k+1 == len(words) {
			return k + 1
		}
		value, ok := lpfile.ParseNumber(words[k+1])
		if !ok {
			return k + 1
		}
		p.record.entries = append(p.record.entries, entry{row, value})
	}
	return -1
}

func isComment(word []byte) bool { return len(word) > 0 && word[0] == '$' }

func (p *parser) pairError(words [][]byte, bad int) error {
	switch {
	case len(words) == 0:
		return p.Failf("%s is neither a section nor followed by a row and a value", source.Quote(p.words[0]))
	case bad == len(words):
		return p.Failf("row %s has no value", source.Quote(words[bad-1]))
	case bad%2 == 0:
		return p.Failf("row %s is not in ROWS", source.Quote(words[bad]))
	}
	return p.NotNumber(words[bad])
}

// A set follows the names on the lines of RHS, RANGES or BOUNDS, of which only
// the first counts.
type set struct {
	first, current []byte
	started        bool
}

// inFirstSet reports whether a line with this set name counts.
func (p *parser) inFirstSet(s *set, name []byte) bool {
	switch {
	case !s.started:
		s.first, s.current, s.started = bytes.Clone(name), bytes.Clone(name), true
	case len(name) > 0 && !bytes.Equal(name, s.current):
		s.current = append(s.current[:0], name...)
		if !bytes.Equal(name, s.first) {
			p.Warnf("set %s is ignored, since only the section's first set, %s, counts", source.Quote(name), source.Quote(s.first))
		}
	}
	return bytes.Equal(s.current, s.first)
}
