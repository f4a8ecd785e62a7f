package lp

import (
	"bytes"
	"math"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// objective stands for the objective in place of a row's number.
const objective = -1

// An expression is what is left of a sum once its variables' coefficients have
// gone to the builder.
type expression struct {
	row              int
	terms, variables int
	constant         float64

	// mayStop is set after "constant comparison", where the row may be complete
	// at the end of any line that leaves it with no variable.
	mayStop bool
}

// readTerms reads a sum, which may be empty, and stops at the first token that
// cannot continue it.
func (p *parser) readTerms(e *expression) error {
	for {
		switch {
		case e.mayStop && e.terms > 0 && e.variables == 0 && p.opensLine:
			return nil
		case p.kind.isSign():
		case e.terms > 0, p.kind != number && p.kind != word, p.opensLine && p.atHeader(), p.atLabel():
			return nil
		}
		if err := p.readTerm(e); err != nil {
			return err
		}
		e.terms++
	}
}

func (p *parser) readSigns() float64 {
	sign := 1.0
	for ; p.kind.isSign(); p.next() {
		if p.kind == minus {
			sign = -sign
		}
	}
	return sign
}

func (p *parser) readTerm(e *expression) error {
	coefficient := p.readSigns()
	switch {
	case p.kind == number:
		coefficient *= p.value
		p.next()
		if p.kind == symbol && p.text()[0] == '*' {
			p.next()
		} else if !p.atFactor(e) {
			e.constant += coefficient
			return nil
		}
	case p.kind != word:
		return p.unexpected("a number or a variable")
	case spells(p.text(), "nan"):
		return p.NotNumber(p.text())
	case lpfile.IsInfinity(p.text()):
		e.constant += coefficient * math.Inf(1)
		p.next()
		return nil
	}
	j, err := p.variable()
	if err != nil {
		return err
	}
	if e.row == objective {
		err = p.AddCost(j, coefficient)
	} else {
		err = p.AddEntry(e.row, j, coefficient)
	}
	e.variables++
	p.next()
	return err
}

// atFactor reports whether this token is a variable that the number before it
// multiplies, rather than the start of whatever follows a constant.
func (p *parser) atFactor(e *expression) bool {
	if p.kind != word || !p.opensLine {
		return p.kind == word
	}
	return !(e.mayStop && e.variables == 0) && !p.atHeader() && !p.atLabel() && !(e.row == objective && p.margin <= p.indent && p.atSense())
}

// variable returns the column that this token names. It refuses new names that
// are more likely to be arithmetic that the format lacks.
func (p *parser) variable() (int, error) {
	if p.kind != word {
		return 0, p.unexpected("a variable")
	}
	name := p.text()
	if j := p.Columns.Find(name); j >= 0 {
		return j, nil
	}
	switch {
	case string(name) == ";":
		return 0, p.semicolonError()
	case bytes.ContainsAny(name, "−≤≥×") || bytes.HasPrefix(name, []byte("–")):
		return 0, p.Errorf(p.start+1, "%s has a typographic sign: use -, <=, >= or *", source.Quote(name))
	case name[0] == '(' && bytes.IndexByte(name, ')') < 0:
		return 0, p.Errorf(p.start+1, "LP format has no parentheses: multiply them out")
	case name[0] == ',' && p.start > 0 && isDigit(p.line[p.start-1]):
		return 0, p.unexpected("a variable")
	case name[0] == '/' && p.start > 0 && isDigit(p.line[p.start-1]):
		return 0, p.Errorf(p.start+1, "LP format has no division: found %s after a number", source.Quote(name))
	}
	return p.Column(name)
}

// readConstant reads a signed number or infinity.
func (p *parser) readConstant() (float64, error) {
	value := p.readSigns()
	switch {
	case p.kind == number:
		value *= p.value
	case p.kind == word && lpfile.IsInfinity(p.text()):
		value *= math.Inf(1)
	default:
		return 0, p.unexpected("a number")
	}
	p.next()
	return value, nil
}
