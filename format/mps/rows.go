package mps

import (
	"cmp"
	"math"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

type row struct {
	kind             byte // N, E, L or G
	hasRHS, hasRange bool
	rhs, width       float64
}

func (p *parser) readRow(line []byte) error {
	words := p.words
	kind := words[0][0] &^ ('a' - 'A')
	if len(words[0]) != 1 || kind != 'N' && kind != 'E' && kind != 'L' && kind != 'G' {
		return p.Failf("%s is neither a section nor a row type (N, E, L or G)", source.Quote(words[0]))
	}
	if len(words) == 1 {
		return p.Failf("the row has no name")
	}
	name := words[1]
	c, fits := p.fixed(line)
	fits = fits && len(c[0]) == 1 && len(c[1]) > 0
	switch {
	case len(words) > 2 && isComment(words[2]) && !p.spaced:
	case fits && (len(c[2]) == 0 && len(c[3]) == 0 && len(c[4]) == 0 || isComment(c[2])):
		name = c[1]
		p.noteName(name)
	case len(words) == 2 || isComment(words[2]):
		p.notFixed = !p.spaced
	case kind == 'N' && len(words) > 3 && isNumber(words[2]) && isNumber(words[3]): // priority, weight and perhaps tolerances
		return p.Unsupported(lpfile.MultipleObjectives)
	default:
		return p.Failf("%s follows the row's name; a name with spaces must lie in columns 5 to 12", source.Quote(words[2]))
	}
	if err := p.CountName(name, len(p.rows), 0); err != nil { // one row is the objective
		return err
	}
	if _, added := p.rowNames.Add(name); !added {
		return p.Failf("row %s is declared twice", source.Quote(name))
	}
	p.rows = append(p.rows, row{kind: kind})
	return nil
}

// chooseObjective runs once the rows are known.
func (p *parser) chooseObjective() error {
	if p.rowsClosed {
		return nil
	}
	p.rowsClosed = true
	if p.objectiveName != "" {
		p.objective = p.rowNames.Find([]byte(p.objectiveName))
		if p.objective < 0 || p.rows[p.objective].kind != 'N' {
			return p.Failf("OBJNAME names %s, which is not an N row", source.Quote(p.objectiveName))
		}
		return nil
	}
	for i, r := range p.rows {
		if r.kind != 'N' {
			continue
		}
		if p.objective >= 0 {
			p.WarnAt(0, "the objective is %s, the first N row; the other N rows constrain nothing", source.Quote(p.rowNames.Name(p.objective)))
			break
		}
		p.objective = i
	}
	return nil
}

// readRowValues reads a line of RHS or RANGES.
func (p *parser) readRowValues(line []byte) error {
	if err := p.readRecord(line); err != nil {
		return cmp.Or(p.checkSplitName(), err)
	}
	s, what := &p.rhsSet, "right-hand side"
	if p.section == ranges {
		s, what = &p.rangeSet, "range"
	}
	if !p.inFirstSet(s, p.record.name) {
		return nil
	}
	for _, e := range p.record.entries {
		r, name := &p.rows[e.row], p.rowNames.Name(e.row)
		seen, value := &r.hasRHS, &r.rhs
		if p.section == ranges {
			seen, value = &r.hasRange, &r.width
		}
		isConstant := e.row == p.objective && p.section == rightSides
		switch {
		case *seen && *value != e.value:
			return p.Failf("row %s has a second %s: %v, after %v", source.Quote(name), what, e.value, *value)
		case isConstant && !numeric.Finite(e.value):
			return p.Failf("the objective's constant is infinite")
		case r.kind == 'N' && !isConstant && e.value != 0:
			p.Warnf("the %s of %s is ignored, since that is an N row", what, source.Quote(name))
		}
		if r.kind != 'N' && !*seen {
			p.ReadBound(p.Line(), e.value)
		}
		*seen, *value = true, e.value
		if lower, upper := r.bounds(); p.section == rightSides && !lpfile.Attainable(lower, upper) {
			return p.Failf("row %s has an infinite right-hand side that no point can meet"+lpfile.InfinityRule, source.Quote(name))
		}
	}
	return nil
}

// bounds applies the table of RANGES: the range extends a G row upwards, an L
// row downwards, and an E row in the direction of its sign. A finite range may
// carry the far side beyond lpfile.Infinity.
func (r row) bounds() (lower, upper float64) {
	rhs, width := lpfile.Bound(r.rhs), math.Inf(1)
	if r.hasRange || r.kind == 'E' {
		width = math.Abs(lpfile.Bound(r.width))
	}
	switch {
	case r.kind == 'N':
		return math.Inf(-1), math.Inf(1)
	case r.kind == 'G' || r.kind == 'E' && r.width >= 0:
		if math.IsInf(width, 1) {
			return rhs, width
		}
		return rhs, rhs + width
	case math.IsInf(width, 1):
		return -width, rhs
	}
	return rhs - width, rhs
}

func (p *parser) finishRows() error {
	for i, name := range p.rowNames.Strings() {
		if i == p.objective {
			p.Offset = 0 - p.rows[i].rhs
			continue
		}
		lower, upper := p.rows[i].bounds()
		lower, upper = p.ReadBound(0, lower), p.ReadBound(0, upper)
		if !lpfile.Attainable(lower, upper) {
			return p.Failf("row %s has both a range and an infinite right-hand side"+lpfile.InfinityRule, source.Quote(name))
		}
		p.AddRow(name, lower, upper)
	}
	return p.Check(0, format.OptionRows, int64(len(p.RowNames)))
}
