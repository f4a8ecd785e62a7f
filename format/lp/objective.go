package lp

import (
	"bytes"
	"cmp"
	"regexp"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// CPLEX and Gurobi announce several objectives after the sense, and may give each
// some attributes after its label.
var (
	multiObjective     = regexp.MustCompile(`(?i)^multi(-| +)objective`)
	objectiveAttribute = regexp.MustCompile(`(?i)^(priority|weight|abstol|reltol)\s*=`)
)

func (p *parser) readObjective() error {
	p.Maximize = p.section == maximize
	if multiObjective.Match(p.line[p.start:]) {
		return p.Unsupported(lpfile.MultipleObjectives)
	}
	// This may yet be a sum and a row, as in "min x st c: x >= 1".
	line, labelErr := p.Line(), p.checkLabel()
	if !p.atHeader() {
		p.takeLabel(nil)
	}
	if objectiveAttribute.Match(p.line[p.start:]) {
		return p.Unsupported(lpfile.MultipleObjectives)
	}
	e := expression{row: objective}
	err := p.readTerms(&e)
	if p.Offset = e.constant; err == nil && !numeric.Finite(p.Offset) {
		return p.ErrorAt(p.previousLine, 0, "the objective's constant is infinite")
	}
	switch {
	case err == nil && p.sectionEnds():
		return nil
	case labelErr != nil && p.Line() == line:
		return labelErr
	case err != nil:
		return err
	}
	return p.afterObjective()
}

// afterObjective refuses what follows the objective in its section. A label there
// starts another objective, or a row that lacks Subject To.
func (p *parser) afterObjective() error {
	several := p.Unsupported(lpfile.MultipleObjectives)
	if p.atSense() || p.atSenseWithLabel() {
		return several
	}
	err := p.unexpected("+, - or a section such as Subject To")
	if p.opensLine {
		err = cmp.Or(p.checkLabel(), err)
	}
	if !p.atLabel() {
		return err
	}
	p.takeLabel(nil)
	if objectiveAttribute.Match(p.line[p.start:]) || p.readTerms(&expression{row: objective}) == nil && !p.kind.isComparison() {
		return several
	}
	return err
}

// atSense reports whether this token seems to open a second objective. It may
// also be a new name, so that is certain only if the statement cannot be read.
func (p *parser) atSense() bool {
	if !p.opensLine {
		return false
	}
	k, stop := p.spelledKeyword()
	if k == nil || k.section > maximize || p.Columns.Find(p.text()) >= 0 || hasComparison(p.line) {
		return false
	}
	return p.margin <= p.indent || len(bytes.Trim(p.line[stop:], " \t:")) == 0
}

// atSenseWithLabel reports whether the line goes on like "Maximize profit: x".
func (p *parser) atSenseWithLabel() bool {
	k, stop := p.spelledKeyword()
	return k != nil && k.section <= maximize && bytes.IndexByte(p.line[stop:], ':') >= 0 && !hasComparison(p.line[stop:])
}

func hasComparison(text []byte) bool { return bytes.ContainsAny(text, "<=>") }
