package csv

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// These match, for each decimal mark, a number whose thousands
// are set apart: by the other mark, a space or an apostrophe.
var (
	groupedWithPoint = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([,'’\p{Zs}]\d{3})+(\.\d*)?$`)
	groupedWithComma = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([.'’\p{Zs}]\d{3})+(,\d*)?$`)
)

// number reads a cell that has the given decimal mark.
func number(cell []byte, mark byte) (float64, error) {
	if v, n := source.ScanFloat(cell, mark); n > 0 && n == len(cell) && numeric.Finite(v) {
		return v, nil
	}
	grouped := groupedWithPoint
	if mark == ',' {
		grouped = groupedWithComma
	}
	switch {
	case bytes.EqualFold(cell, []byte("true")):
		return 1, nil
	case bytes.EqualFold(cell, []byte("false")):
		return 0, nil
	case grouped.Match(cell):
		cell = bytes.Map(func(r rune) rune {
			if '0' <= r && r <= '9' || r == rune(mark) || r == '-' || r == '−' {
				return r
			}
			return -1
		}, cell)
	}
	return source.Number(cell, mark)
}

func otherMark(mark byte) byte {
	if mark == ',' {
		return '.'
	}
	return ','
}

// A kind is what a cell looks like before the decimal mark is known.
type kind byte

const (
	empty   kind = iota
	missing      // such as NA or Inf: it stands where a number belongs
	words
	eitherMark // the same number with either mark, such as 12
	ambiguous  // such as 1,234
	pointOnly
	commaOnly
)

func (k kind) isNumber() bool { return k >= eitherMark }

func kindOf(cell []byte) kind {
	if len(cell) == 0 {
		return empty
	}
	if v, ok := source.ParseFloat(cell); ok && numeric.Finite(v) { // the usual case, quickly
		point := bytes.IndexByte(cell, '.')
		if point < 0 {
			return eitherMark
		}
		if len(cell)-point != len(".000") {
			return pointOnly
		}
	}
	v, withPoint := number(cell, '.')
	w, withComma := number(cell, ',')
	switch {
	case withPoint == nil && withComma == nil && v != w:
		return ambiguous
	case withPoint == nil && withComma == nil:
		return eitherMark
	case withPoint == nil:
		return pointOnly
	case withComma == nil:
		return commaOnly
	case errors.Is(withPoint, source.ErrNotNumber):
		return words
	}
	return missing
}
