package lp

import "bytes"

// upperSideComment joins the two rows that stand for one ranged row.
const upperSideComment = "upper side of the same row"

var blockOpening, blockClosing = []byte("/*"), []byte("*/")

// withoutComments cuts a line at its backslash, and turns its block comments
// into spaces, so that the columns in messages stay right.
func (l *lexer) withoutComments(line []byte) []byte {
	if l.commentLine > 0 || bytes.Contains(line, blockOpening) {
		l.blanked = append(l.blanked[:0], line...)
		line = l.blanked
		l.blankBlocks(line)
	}
	line, comment, found := bytes.Cut(line, []byte(`\`))
	if found {
		l.readComment(comment)
	}
	return line
}

// blankBlocks overwrites the block comments of a line. None opens after a
// backslash, or within a subscript such as size[/tmp/*].
func (l *lexer) blankBlocks(line []byte) {
	subscriptEnd := -1
	for at := 0; at < len(line); at++ {
		switch c := line[at]; {
		case l.commentLine > 0 && bytes.HasPrefix(line[at:], blockClosing):
			l.commentLine = 0
			at += copy(line[at:], "  ") - 1
		case l.commentLine > 0:
			line[at] = ' '
		case c == '\\':
			return
		case at <= subscriptEnd:
		case opensSubscript(c):
			subscriptEnd = closeOfSubscript(line, at)
		case bytes.HasPrefix(line[at:], blockOpening):
			l.commentLine = l.Line()
			at += copy(line[at:], "  ") - 1
		}
	}
}

// readComment takes what writers put in comments because
// the format has no syntax for it.
func (l *lexer) readComment(comment []byte) {
	comment = bytes.TrimSpace(comment)
	l.upperSide = string(comment) == upperSideComment
	if rest, ok := bytes.CutPrefix(comment, []byte("Problem name")); ok && l.Name == "" {
		if name, ok := bytes.CutPrefix(bytes.TrimSpace(rest), []byte(":")); ok {
			l.Name = string(bytes.TrimSpace(name))
		}
	}
	if bytes.HasPrefix(comment, []byte("* constant term = ")) {
		l.Warnf("the objective's constant is in a comment, and so does not count")
	}
}
