package mps

import (
	"bytes"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

func (p *parser) readColumn(line []byte) error {
	if err := p.readRecord(line); err != nil {
		if kind, ok := p.marker(); ok {
			return p.readMarker(kind)
		}
		return err
	}
	if err := p.selectColumn(p.record.name); err != nil {
		return err
	}
	for _, e := range p.record.entries {
		var err error
		switch {
		case e.row == p.objective:
			err = p.AddCost(p.column, e.value)
		case e.row > p.objective && p.objective >= 0:
			err = p.AddEntry(e.row-1, p.column, e.value)
		default:
			err = p.AddEntry(e.row, p.column, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) selectColumn(name []byte) (err error) {
	switch {
	case len(name) == 0 && p.column < 0:
		return p.Failf("the first column has no name")
	case len(name) == 0 || p.column >= 0 && bytes.Equal(name, p.Columns.Name(p.column)):
	default:
		if p.column, err = p.Column(name); err != nil {
			return err
		}
		if p.column == len(p.given) {
			p.given = append(p.given, given{})
		}
	}
	if p.inMarker && !p.given[p.column].marked {
		p.given[p.column].marked = true
		p.MarkInteger(p.column)
	}
	return nil
}

// marker returns the word after 'MARKER', if the line has one.
func (p *parser) marker() (kind []byte, ok bool) {
	for k := len(p.words) - 2; k >= 0; k-- {
		if bytes.EqualFold(bytes.Trim(p.words[k], `'"`), []byte("MARKER")) {
			kind = bytes.Trim(p.words[k+1], `'"`)
			return kind, k > 0 || bytes.HasPrefix(kind, []byte("INT"))
		}
	}
	return nil, false
}

func (p *parser) readMarker(kind []byte) error {
	switch string(bytes.ToUpper(kind)) {
	case "INTORG":
		p.inMarker = true
	case "INTEND":
		p.inMarker = false
	case "SOSORG", "SOSEND":
		return p.Unsupported("SOS constraints")
	default:
		return p.Failf("the marker is %s; want 'INTORG' or 'INTEND'", source.Quote(kind))
	}
	return nil
}

// A boundType says what a line of BOUNDS does to its column.
type boundType struct {
	code                 string
	setsLower, setsUpper bool
	needsValue           bool
	lower, upper         float64 // the bounds, if it needs no value
	integer              bool
}

var boundTypes = []boundType{
	{code: "UP", setsUpper: true, needsValue: true},
	{code: "LO", setsLower: true, needsValue: true},
	{code: "FX", setsLower: true, setsUpper: true, needsValue: true},
	{code: "FR", setsLower: true, setsUpper: true, lower: math.Inf(-1), upper: math.Inf(1)},
	{code: "MI", setsLower: true, lower: math.Inf(-1)},
	{code: "PL", setsUpper: true, upper: math.Inf(1)},
	{code: "BV", setsLower: true, setsUpper: true, lower: 0, upper: 1, integer: true},
	{code: "LI", setsLower: true, needsValue: true, integer: true},
	{code: "UI", setsUpper: true, needsValue: true, integer: true},
}

func (p *parser) readBound(line []byte) error {
	var code string // in upper case
	if word := p.words[0]; len(word) == 2 {
		code = string([]byte{word[0] &^ ('a' - 'A'), word[1] &^ ('a' - 'A')})
	}
	k := slices.IndexFunc(boundTypes, func(t boundType) bool { return t.code == code })
	switch {
	case code == "SC" || code == "SI":
		return p.Unsupported("semi-continuous variables")
	case k < 0:
		return p.Failf("%s is neither a section nor a bound type", source.Quote(p.words[0]))
	}
	kind := boundTypes[k]
	setName, name, number := p.boundFields(line, kind.needsValue)
	j := p.Columns.Find(name)
	value, isNumber := lpfile.ParseNumber(number)
	switch {
	case len(name) == 0 || kind.needsValue && len(number) == 0:
		return p.Failf("want a set, a column and a value after %s", kind.code)
	case j < 0:
		return p.Failf("column %s is not in COLUMNS", source.Quote(name))
	case len(number) > 0 && !isNumber:
		return p.NotNumber(number)
	case !p.inFirstSet(&p.boundSet, setName):
		return nil
	}
	return p.applyBound(kind, j, value)
}

// boundFields finds the fields after the type. The set may be left out, and so
// may the value where it means nothing.
func (p *parser) boundFields(line []byte, needsValue bool) (set, column, value []byte) {
	words := p.words[1:]
	for k := 2; k < len(words); k++ {
		if isComment(words[k]) && p.Columns.Find(words[k]) < 0 {
			words = words[:k]
		}
	}
	known := func(k int) bool { return p.Columns.Find(words[k]) >= 0 }
	if p.spaced || len(words) != 3 || !known(1) {
		c, ok := p.fixed(line)
		if ok && len(c[4]) == 0 && p.Columns.Find(c[2]) >= 0 {
			return c[1], c[2], c[3]
		}
	}
	switch {
	case len(words) == 3:
		return words[0], words[1], words[2]
	case len(words) == 2 && (isNumber(words[1]) && (needsValue || !known(1)) || needsValue && known(0) && !known(1)):
		return nil, words[0], words[1]
	case len(words) == 2:
		return words[0], words[1], nil
	case len(words) == 1:
		return nil, words[0], nil
	}
	return nil, nil, nil
}

func (p *parser) applyBound(kind boundType, j int, value float64) error {
	if kind.needsValue {
		value = p.ReadBound(p.Line(), value)
		kind.lower, kind.upper = value, value
	}
	if kind.setsLower {
		p.Lower[j], p.given[j].lower = kind.lower, true
	}
	if kind.setsUpper {
		p.Upper[j], p.given[j].upper = kind.upper, true
	}
	if !lpfile.Attainable(p.Lower[j], p.Upper[j]) {
		return p.Failf("%s has an infinite bound that no value can meet"+lpfile.InfinityRule, p.ColumnName(j))
	}
	if kind.integer {
		p.MarkInteger(j)
	}
	return nil
}
