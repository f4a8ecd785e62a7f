package lp

import (
	"bytes"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Some programs write names with spaces, which the format cannot hold. The
// functions here find such a name, so that an error can blame it.

func (l *lexer) spaceError(start, end int) error {
	return l.Errorf(start+1, "the name %s has a space, which LP format does not allow: remove it, or write _", source.Quote(l.line[start:end]))
}

// checkLabel refuses a label with a space that starts at this token.
func (l *lexer) checkLabel() error {
	if l.atLabel() {
		return nil
	}
	for at := l.start; at < min(len(l.line), l.start+lpfile.MaxNameBytes); at++ {
		switch c := l.line[at]; c {
		case '(', '[':
			at = max(at, closeOfBracket(l.line, at))
		case '+', '<', '=', '>', '*', '^':
			return nil
		case ':':
			if name := source.TrimBlanks(l.line[l.start:at]); hasSpace(name) {
				return l.spaceError(l.start, l.start+len(name))
			}
			return nil
		}
	}
	return nil
}

// checkSplitName is called at a token that is out of place. It blames a space if
// the token may belong to the name before it.
func (l *lexer) checkSplitName() error {
	if l.opensLine || l.previousKind != word {
		return nil
	}
	before := source.TrimBlanks(l.line[l.previousStart:l.start])
	open := -1
	if hasOpenParenthesis(before) {
		open = l.previousStart + bytes.IndexByte(before, '(')
	} else if opensSubscript(l.line[l.start]) {
		open = l.start
	}
	if open >= 0 {
		end := closeOfBracket(l.line, open) + 1
		if end > l.start && hasSpace(l.line[l.previousStart:end]) && !bytes.ContainsAny(l.line[open:end], "*^") {
			return l.spaceError(l.previousStart, end)
		}
	}
	if l.kind == word || l.kind == number {
		return l.Errorf(l.start+1, "found %s after %s: a name cannot have a space, and terms need + or - between them",
			source.Quote(l.text()), source.Quote(before))
	}
	return nil
}

func hasSpace(text []byte) bool {
	return bytes.ContainsFunc(text, func(r rune) bool { return r <= ' ' })
}

func hasOpenParenthesis(name []byte) bool {
	return bytes.Count(name, []byte("(")) > bytes.Count(name, []byte(")"))
}
