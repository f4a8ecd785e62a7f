package lp

import (
	"bytes"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
)

// readBound reads "x free", or x with a comparison on either side or both.
func (p *parser) readBound() error {
	limits := unbounded()
	if p.kind != word || lpfile.IsInfinity(p.text()) && p.Columns.Find(p.text()) < 0 {
		value, err := p.readConstant()
		if err != nil {
			return err
		}
		if !p.kind.isComparison() {
			return p.unexpected("<=, >= or =")
		}
		limits.restrict(mirrored(p.kind), p.side(value, 0))
		p.next()
	}
	if spells(p.text(), "nan") && p.Columns.Find(p.text()) < 0 {
		return p.NotNumber(p.text())
	}
	columns := p.Columns.Len()
	j, err := p.variable()
	if err != nil {
		return err
	}
	p.next()
	switch {
	case p.kind.isComparison():
		if err := p.readRightSide(&limits, 0); err != nil {
			return err
		}
	case limits.hasLower || limits.hasUpper:
		if j == columns && p.kind == word && !p.opensLine && !p.atHeader() { // "0 <= ice cream <= 4" would pass for two bounds
			return p.spaceError(p.previousStart, p.end)
		}
	case spells(p.text(), "free"):
		limits.hasLower, limits.hasUpper = true, true
		p.next()
	default:
		return p.unexpected("<=, >=, = or free")
	}
	return p.applyBounds(j, limits)
}

func (p *parser) applyBounds(j int, limits interval) error {
	if !lpfile.Attainable(limits.lower, limits.upper) {
		return p.ErrorAt(p.previousLine, 0, "%s has an infinite bound that no value can meet"+lpfile.InfinityRule, p.ColumnName(j))
	}
	if limits.hasLower {
		p.hasLower = append(p.hasLower, make([]bool, max(0, j+1-len(p.hasLower)))...)
		p.Lower[j], p.hasLower[j] = limits.lower, true
	}
	if limits.hasUpper {
		p.Upper[j] = limits.upper
	}
	return nil
}

func (p *parser) readInteger() error {
	j, err := p.variable()
	if err != nil {
		return err
	}
	p.MarkInteger(j)
	if p.section == binaries {
		p.binaries = append(p.binaries, j)
	}
	p.next()
	return nil
}

func (p *parser) finishColumns() {
	for _, j := range p.binaries {
		p.Lower[j], p.Upper[j] = max(p.Lower[j], 0), min(p.Upper[j], 1)
	}
	for j, upper := range p.Upper {
		if upper < 0 && (j >= len(p.hasLower) || !p.hasLower[j]) {
			p.WarnAt(0, "%s has a negative upper bound and the default lower bound of 0, so no value meets both", p.ColumnName(j))
		}
		p.warnOfOddName(j)
	}
}

// warnOfOddName warns of a name that the format allows, but that more likely comes
// from a slip, as "x(a," does from "x(a, -1)".
func (p *parser) warnOfOddName(j int) {
	name := p.Columns.Name(j)
	if hasOpenParenthesis(name) {
		p.WarnAt(0, "%s is read as a whole name, since a name cannot have a space, even between parentheses", p.ColumnName(j))
	}
	if stem, ok := bytes.CutSuffix(name, []byte(";")); ok && p.Columns.Find(stem) >= 0 {
		p.WarnAt(0, "%s is read as a variable of its own, since a semicolon ends a statement only in lp_solve's LP format", p.ColumnName(j))
	}
}
