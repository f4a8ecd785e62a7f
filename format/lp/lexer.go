package lp

import (
	"bytes"
	"strings"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

type tokenKind int

const (
	endOfFile tokenKind = iota
	word
	number
	plus
	minus
	atMost
	atLeast
	equal
	arrow
	symbol // any other character that cannot be in a name
)

func (k tokenKind) isSign() bool       { return k == plus || k == minus }
func (k tokenKind) isComparison() bool { return k == atMost || k == atLeast || k == equal }

// A lexer holds one token, whose text lasts until the next is read. It can look
// ahead as far as the end of the line.
type lexer struct {
	*lpfile.Builder

	kind  tokenKind
	value float64 // of a number

	line       []byte // without its comments
	margin     int    // the line's indentation, which a comment does not add to
	start, end int    // of the token in line
	opensLine  bool   // no token precedes it on its line
	upperSide  bool   // it follows upperSideComment

	// The token before it, and where that stood.
	previousKind                tokenKind
	previousLine, previousStart int

	semicolonLine int // the first that ends in a semicolon, or 0

	commentLine int    // where the block comment that is still open began, or 0
	blanked     []byte // holds line if that had a block comment
}

func (l *lexer) text() []byte { return l.line[l.start:l.end] }

// next moves to the next token.
func (l *lexer) next() {
	l.previousKind, l.previousLine, l.previousStart = l.kind, l.Line(), l.start
	l.opensLine, l.upperSide = false, false
	at := skipSpace(l.line, l.end)
	for at == len(l.line) {
		l.opensLine = true
		if !l.nextLine() {
			l.kind, l.line, l.start, l.end = endOfFile, nil, 0, 0
			return
		}
		at = skipSpace(l.line, 0)
	}
	l.start = at
	l.kind, l.value, l.end = scanToken(l.line, at)
}

func (l *lexer) nextLine() bool {
	if !l.Scan() {
		return false
	}
	content := l.Content()
	l.line, l.margin = l.withoutComments(content), skipSpace(content, 0)
	if l.semicolonLine == 0 && endsInSemicolon(l.line) {
		l.semicolonLine = l.Line()
	}
	return true
}

// peek returns the token after this one, or endOfFile if the line has no more.
func (l *lexer) peek() (tokenKind, []byte) {
	at := skipSpace(l.line, l.end)
	if at == len(l.line) {
		return endOfFile, nil
	}
	kind, _, end := scanToken(l.line, at)
	return kind, l.line[at:end]
}

func skipSpace(line []byte, at int) int {
	for at < len(line) && line[at] <= ' ' {
		at++
	}
	return at
}

// operators has each spelling before any that it begins with.
var operators = [...]struct {
	text string
	kind tokenKind
}{
	{"+", plus}, {"->", arrow}, {"-", minus}, {"<->", arrow},
	{"<=", atMost}, {"=<", atMost}, {"<", atMost},
	{">=", atLeast}, {"=>", atLeast}, {">", atLeast},
	{"==", equal}, {"=", equal},
}

func scanToken(line []byte, at int) (kind tokenKind, value float64, end int) {
	switch c := line[at]; {
	case isDigit(c) || c == '.' && at+1 < len(line) && isDigit(line[at+1]):
		value, length := source.ScanFloat(line[at:], '.')
		return number, value, at + length
	case !delimits[c]:
		return word, 0, scanName(line, at)
	}
	for i := range operators {
		if op := &operators[i]; op.text[0] == line[at] && bytes.HasPrefix(line[at:], []byte(op.text)) {
			return op.kind, 0, at + len(op.text)
		}
	}
	return symbol, 0, at + 1
}

func isDigit(c byte) bool { return c-'0' < 10 }

// delimits holds the bytes that end a name.
var delimits = func() (table [256]bool) {
	for c := range table {
		table[c] = c <= ' ' || strings.IndexByte("+-<>=:*^[]", byte(c)) >= 0
	}
	return table
}()

// scanName returns the end of a name. A subscript, as in x[-1] or flow(a-b), is
// part of it, operators and all, provided that it closes before any space.
func scanName(line []byte, at int) int { return scanNameFrom(line, at, at) }

// scanNameFrom goes on from line[at] with a name that starts at line[first].
func scanNameFrom(line []byte, first, at int) int {
	unclosed := false
	for ; at < len(line); at++ {
		c := line[at]
		if opensSubscript(c) && at > first && !unclosed {
			end := closeOfSubscript(line, at)
			if unclosed = end < 0; !unclosed {
				at = end
				continue
			}
		}
		if delimits[c] {
			break
		}
	}
	return at
}

func opensSubscript(c byte) bool { return c == '[' || c == '(' }

// closeOfSubscript is closeOfBracket, but gives −1 if a space comes first.
func closeOfSubscript(line []byte, at int) int { return findClose(line, at, false) }

// closeOfBracket returns the position of the bracket that closes line[at], or −1.
func closeOfBracket(line []byte, at int) int { return findClose(line, at, true) }

// findClose looks no further than a name can reach, to keep scanning linear.
func findClose(line []byte, at int, acrossSpaces bool) int {
	depth := 0
	for i := at; i < min(len(line), at+lpfile.MaxNameBytes) && (acrossSpaces || line[i] > ' '); i++ {
		switch line[i] {
		case '[', '(':
			depth++
		case ']', ')':
			depth--
			if depth == 0 {
				return i
			}
		}
	}
	return -1
}

// labelEnd returns where the label that starts at this token ends, and where its
// colon does, or two zeros. A label may start with a digit or a subscript, and
// hold hyphens.
func (l *lexer) labelEnd() (name, colon int) {
	if l.kind != word && l.kind != number && (l.kind != symbol || !opensSubscript(l.line[l.start])) {
		return 0, 0
	}
	name = scanLabelPart(l.line, l.start)
	for name+1 < len(l.line) && l.line[name] == '-' && !delimits[l.line[name+1]] {
		name = scanLabelPart(l.line, name+1)
	}
	colon = skipSpace(l.line, name)
	if colon == len(l.line) || l.line[colon] != ':' {
		return 0, 0
	}
	for colon < len(l.line) && l.line[colon] == ':' { // MOSEK doubles it for a ranged row
		colon++
	}
	return name, colon
}

// scanLabelPart is scanName for a name that may open with a subscript, as in (w=0.5)load.
func scanLabelPart(line []byte, at int) int {
	if opensSubscript(line[at]) {
		if end := closeOfSubscript(line, at); end >= 0 {
			return scanNameFrom(line, at, end+1)
		}
	}
	return scanName(line, at)
}

func (l *lexer) atLabel() bool {
	name, _ := l.labelEnd()
	return name > 0
}

// takeLabel passes over a label, if there is one, and appends its name to b.
func (l *lexer) takeLabel(b []byte) []byte {
	if name, colon := l.labelEnd(); name > 0 {
		b, l.kind, l.end = append(b, l.line[l.start:name]...), symbol, colon
		l.next()
	}
	return b
}
