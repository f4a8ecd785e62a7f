package csv

import (
	"bytes"
	"regexp"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// formatted matches a number as a spreadsheet shows money or a percentage. A loss may be in parentheses.
var formatted = regexp.MustCompile(`^(\()?([-−])?(?:\p{Sc}\p{Zs}?)?([-−+]?[.,]?\d(?:[\d.,'’\p{Zs}]*\d)?)\p{Zs}?(?:(%)|\p{Sc})?(\))?$`)

// bareNumber returns the number in such a cell and what to divide it by, or else the cell and 1.
func bareNumber(cell []byte) (digits []byte, divisor float64) {
	if !bytes.ContainsFunc(cell, func(r rune) bool { return r == '$' || r == '%' || r == '(' || r > '~' }) {
		return cell, 1
	}
	parts := formatted.FindSubmatch(cell)
	if parts == nil || len(parts[1]) != len(parts[5]) {
		return cell, 1
	}
	divisor = 1
	if len(parts[4]) > 0 {
		divisor = 100
	}
	if len(parts[1])+len(parts[2]) > 0 {
		divisor = -divisor
	}
	return parts[3], divisor
}

// amount is [parser.value] for a cell that may be formatted. The first that is gets a warning.
func (p *parser) amount(cell []byte, line, j int, b *batch) (float64, error) {
	digits, divisor := bareNumber(cell)
	v, err := p.value(digits, line, j, b)
	if err == nil && b.firstFormatted == nil && len(bytes.TrimPrefix(cell, []byte("−"))) > len(digits) {
		b.firstFormatted = p.text.ErrorAt(line, j+1, "%s is read as %v, and others likewise", source.Quote(cell), v/divisor)
	}
	return v / divisor, err
}
