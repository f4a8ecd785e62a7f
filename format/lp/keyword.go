package lp

import "bytes"

type section int

const (
	noSection section = iota
	minimize
	maximize
	rows
	extraRows
	bounds
	generals
	binaries
	semiContinuous
	specialSets
	generalConstraints
	piecewise
	end
)

// extensions names what the sections beyond linear programming hold.
var extensions = map[section]string{
	semiContinuous:     "semi-continuous variables",
	specialSets:        "SOS constraints",
	generalConstraints: "general constraints",
	piecewise:          "piecewise-linear terms",
}

// A keyword is one or two words that open a section.
type keyword struct {
	first, second string
	section       section
}

// keywords has each phrase before any that it begins with.
var keywords = [...]keyword{
	{"min", "", minimize}, {"minimize", "", minimize}, {"minimise", "", minimize}, {"minimum", "", minimize},
	{"max", "", maximize}, {"maximize", "", maximize}, {"maximise", "", maximize}, {"maximum", "", maximize},
	{"subject", "to", rows}, {"such", "that", rows}, {"st", "", rows}, {"st.", "", rows}, {"s.t.", "", rows}, {"s.t", "", rows},
	{"lazy", "constraints", extraRows}, {"user", "cuts", extraRows},
	{"bound", "", bounds}, {"bounds", "", bounds},
	{"general", "constraints", generalConstraints}, {"general", "constraint", generalConstraints},
	{"gencons", "", generalConstraints}, {"g.c.", "", generalConstraints},
	{"gen", "", generals}, {"general", "", generals}, {"generals", "", generals},
	{"int", "", generals}, {"integer", "", generals}, {"integers", "", generals},
	{"bin", "", binaries}, {"binary", "", binaries}, {"binaries", "", binaries},
	{"semi", "-continuous", semiContinuous}, {"semi", "continuous", semiContinuous}, {"semi", "-integer", semiContinuous},
	{"semi", "", semiContinuous}, {"semis", "", semiContinuous},
	{"sos", "", specialSets}, {"sos1", "", specialSets}, {"sos2", "", specialSets},
	{"pwlobj", "", piecewise}, {"pwl", "", piecewise},
	{"end", "", end},
}

func spells(text []byte, lowerCase string) bool {
	return len(text) == len(lowerCase) && bytes.EqualFold(text, []byte(lowerCase))
}

// spelledKeyword returns the keyword that the text from this token on spells,
// if any, and where it ends.
func (l *lexer) spelledKeyword() (*keyword, int) {
	if l.kind != word {
		return nil, 0
	}
	text := l.text()
	for i := range keywords {
		k := &keywords[i]
		if k.first[0] != text[0]|0x20 || !spells(text, k.first) {
			continue
		}
		if k.second == "" {
			return k, l.end
		}
		at := skipSpace(l.line, l.end)
		stop := at + len(k.second)
		if stop <= len(l.line) && spells(l.line[at:stop], k.second) && (stop == len(l.line) || delimits[l.line[stop]]) {
			return k, stop
		}
	}
	return nil, 0
}

// header returns the section that begins at this token, and where its keyword
// ends. A word such as "bin" or "end" may also be a name, and counts as one
// wherever its surroundings say so.
func (p *parser) header() (section, int) {
	k, stop := p.spelledKeyword()
	switch {
	case k == nil:
		return noSection, 0
	case k.second != "" || p.section == noSection:
		return k.section, stop
	case k.section <= maximize || k.section == rows && p.section > maximize:
		return noSection, 0
	}
	indented := !p.opensLine || p.margin > p.indent
	then, text := p.peek()
	var isName bool
	switch {
	case then.isComparison(), spells(text, "free"):
		isName = true
	case p.section == rows && p.opensLine && p.opensRow(k.section):
		isName = true
	case then == symbol: // of these, only a colon that ends the line can follow a header
		isName = indented || k.section == end || string(bytes.TrimSpace(p.line[p.end:])) != ":"
	case then.isSign(): // a row or a bound may start on its header's line
		isName = k.section != rows && k.section != bounds || indented && p.opensLine
	case indented:
		isName = p.Columns.Find(p.text()) >= 0 || p.section <= maximize && p.opensLine && bounds < k.section && k.section < end
	}
	if isName {
		return noSection, 0
	}
	return k.section, stop
}

// opensRow reports whether the keyword of s, among the rows, is the first word of
// a name with a space, as in "end stock: x >= 1".
func (p *parser) opensRow(s section) bool {
	return hasComparison(p.line) && (s == end || bounds <= s && s <= binaries && p.checkLabel() != nil)
}

func (p *parser) atHeader() bool {
	s, _ := p.header()
	return s != noSection
}

// sectionEnds reports whether the current section has no more statements.
func (p *parser) sectionEnds() bool { return p.kind == endOfFile || p.atHeader() }
