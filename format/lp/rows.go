package lp

import (
	"math"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// An interval gathers the comparisons made of a sum or a variable.
type interval struct {
	lower, upper       float64
	hasLower, hasUpper bool
}

func unbounded() interval { return interval{lower: math.Inf(-1), upper: math.Inf(1)} }

// restrict applies "subject comparison value", and reports whether that bounds
// only sides that were open.
func (v *interval) restrict(comparison tokenKind, value float64) bool {
	fresh := true
	if comparison != atMost {
		fresh, v.lower, v.hasLower = !v.hasLower, value, true
	}
	if comparison != atLeast {
		fresh, v.upper, v.hasUpper = fresh && !v.hasUpper, value, true
	}
	return fresh
}

// side returns the bound that a value just read puts on a sum that includes a
// constant. An infinite value stays so, though the constant may make it smaller.
func (p *parser) side(value, constant float64) float64 {
	return p.ReadBound(p.previousLine, p.ReadBound(p.previousLine, value)-constant)
}

// mirrored turns the comparison in "a ≤ b" into the one in "b ≥ a".
func mirrored(comparison tokenKind) tokenKind {
	switch comparison {
	case atMost:
		return atLeast
	case atLeast:
		return atMost
	}
	return comparison
}

// readRow reads "sum ≤ constant", "constant ≤ sum" or "constant ≤ sum ≤ constant".
func (p *parser) readRow() error {
	upperSide := p.upperSide && !p.atLabel()
	if err := p.readLabel(); err != nil {
		return err
	}
	sum, limits := expression{row: len(p.RowNames)}, unbounded()
	if err := p.readTerms(&sum); err != nil {
		return err
	}
	if !p.kind.isComparison() {
		return p.unexpected("+, -, <=, >= or =")
	}
	if sum.terms > 0 && sum.variables == 0 {
		if err := p.readAfterConstant(&sum, &limits); err != nil {
			return err
		}
	}
	if err := p.readRightSide(&limits, sum.constant); err != nil {
		return err
	}
	if !numeric.Finite(sum.constant) || !lpfile.Attainable(limits.lower, limits.upper) {
		return p.ErrorAt(p.previousLine, 0, "the row has an infinite constant that no point can meet"+lpfile.InfinityRule)
	}
	// Anything else here, as in "x >= 2 y", would pass for the start of a row.
	if !p.opensLine && !p.atLabel() && !p.atHeader() {
		return p.unexpected("the end of the row, whose variables must all be on one side")
	}
	p.AddRow("", limits.lower, limits.upper)
	if upperSide && p.JoinRows() {
		p.labelOf = p.labelOf[:len(p.RowNames)]
	}
	return nil
}

// readAfterConstant is called at a comparison that has only a constant on its
// left. It replaces that constant by the sum on the right.
func (p *parser) readAfterConstant(sum *expression, limits *interval) error {
	comparison, left := p.kind, sum.constant
	p.next()
	*sum = expression{row: sum.row, mayStop: true}
	if err := p.readTerms(sum); err != nil {
		return err
	}
	switch {
	case sum.variables > 0 || p.kind.isComparison():
		limits.restrict(mirrored(comparison), p.side(left, sum.constant))
	case sum.terms == 0:
		return p.unexpected("a number or a variable")
	default: // "0 <= 5" is an empty row with an upper bound of 5
		limits.restrict(comparison, p.side(sum.constant, left))
		sum.constant = 0
	}
	return nil
}

// readRightSide reads a comparison and a number, if they follow, and applies
// them to a subject that includes the given constant.
func (p *parser) readRightSide(limits *interval, constant float64) error {
	comparison := p.kind
	if !comparison.isComparison() {
		return nil
	}
	p.next()
	value, err := p.readConstant()
	if err == nil && !limits.restrict(comparison, p.side(value, constant)) {
		return p.ErrorAt(p.previousLine, 0, "two comparisons must be both <= or both >=")
	}
	return err
}

func (p *parser) readLabel() error {
	if err := p.checkLabel(); err != nil {
		return err
	}
	line := p.Line()
	p.scratch = p.takeLabel(p.scratch[:0])
	if (spells(p.text(), "s1") || spells(p.text(), "s2")) && p.atLabel() {
		return p.Unsupported(extensions[specialSets])
	}
	if err := p.CountName(p.scratch, len(p.labelOf)+1, 0); err != nil {
		return err
	}
	label := -1
	if len(p.scratch) > 0 {
		var added bool
		if label, added = p.labels.Add(p.scratch); !added {
			p.WarnAt(line, "an earlier row is also called %s, so this one is named by its number", source.Quote(p.scratch))
			label = -1
		}
	}
	p.labelOf = append(p.labelOf, int32(label))
	return nil
}

// finishRows names the rows, now that the names in use are known.
func (p *parser) finishRows() {
	names := p.labels.Strings()
	for i, label := range p.labelOf {
		if label >= 0 {
			p.RowNames[i] = names[label]
		} else {
			p.RowNames[i] = p.labels.Invent("R", i+1)
		}
	}
}
