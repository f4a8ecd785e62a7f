package lp

import (
	"bytes"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// lp_solve has another format with the extension .lp. Its statements end with
// semicolons, which CPLEX allows in names, and it has no Subject To.

// endsInSemicolon reports whether a line ends as a statement of lp_solve does.
func endsInSemicolon(line []byte) bool {
	if bytes.IndexByte(line, ';') < 0 {
		return false
	}
	line, _, _ = bytes.Cut(line, []byte("//"))
	return bytes.HasSuffix(source.TrimBlanks(line), []byte(";"))
}

// isLPSolve reads on from an error, and reports whether the file is lp_solve's.
func (p *parser) isLPSolve() bool {
	for ; !p.hasRows && p.kind != endOfFile; p.next() {
		k, _ := p.spelledKeyword()
		p.hasRows = k != nil && k.section == rows && p.opensLine
	}
	return !p.hasRows && p.semicolonLine > 0
}

func (p *parser) lpSolveError() error {
	return p.ErrorAt(p.semicolonLine, 0, "a statement ends with a semicolon, as in lp_solve's LP format, "+
		"and only CPLEX LP format can be read; lp_solve writes MPS with -wfmps")
}

// semicolonError is for a file that is otherwise in CPLEX's format.
func (p *parser) semicolonError() error {
	return p.Errorf(p.end, "a semicolon ends a statement in lp_solve's LP format, but not in CPLEX LP format: remove it")
}
