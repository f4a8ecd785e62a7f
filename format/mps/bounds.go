package mps

import (
	"bytes"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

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
	value, isNumber := lpfile.ParseNumber(number)
	switch {
	case len(name) == 0 && len(p.words) > 4, !kind.needsValue && len(number) > 0 && !isNumber:
		return p.Failf("too many words follow %s: a name may have a space only in fixed columns", kind.code)
	case len(name) == 0 || kind.needsValue && len(number) == 0:
		return p.Failf("want a set, a column and a value after %s", kind.code)
	case len(number) > 0 && !isNumber:
		return p.NotNumber(number)
	case !p.inFirstSet(&p.boundSet, setName):
		return nil
	}
	j := p.Columns.Find(name)
	if j < 0 {
		var err error
		if j, err = p.declare(name); err != nil {
			return err
		}
		p.Warnf("column %s is not in COLUMNS, so it is added with no cost and no entries", p.ColumnName(j))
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
		if ok && len(c[4]) == 0 && (p.Columns.Find(c[2]) >= 0 || p.boundsNewColumn(c, words, needsValue)) {
			return c[1], c[2], c[3]
		}
	}
	switch {
	case len(words) == 3:
		return words[0], words[1], words[2]
	case len(words) == 2 && !known(0) && bytes.Equal(words[0], p.boundSet.current):
		return words[0], words[1], nil
	case len(words) == 2 && (isNumber(words[1]) && (needsValue || !known(1)) || needsValue && known(0) && !known(1)):
		return nil, words[0], words[1]
	case len(words) == 2:
		return words[0], words[1], nil
	case len(words) == 1:
		return nil, words[0], nil
	}
	return nil, nil, nil
}

// boundsNewColumn reports whether a card whose column is unknown is a better
// reading of a line than the words after its type.
func (p *parser) boundsNewColumn(c card, words [][]byte, needsValue bool) bool {
	isKnown := func(word []byte) bool { return p.Columns.Find(word) >= 0 }
	switch {
	case len(c[2]) == 0 || isComment(c[2]) || len(words) == 0:
		return false
	case len(c[3]) > 0:
		return isNumber(c[3])
	}
	return !needsValue && !slices.ContainsFunc(words, isKnown) && (p.spaced || !isNumber(words[len(words)-1]))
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
