package mps

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/format/internal/sink"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// WriteOptions control [Write]. The zero value, like nil, gives the defaults.
type WriteOptions struct {
	// Fixed asks for fixed columns, which hold names of 8 characters and numbers
	// of 12. Longer names are replaced and longer numbers are rounded.
	Fixed bool

	// Negate writes a maximisation as the minimisation of minus its objective, which needs no OBJSENSE section.
	Negate bool

	// Warn is told of each way in which the file differs from the problem.
	Warn func(message string)
	// Caution is told of each way in which other solvers are known to misread the file.
	Caution func(*format.Error)
}

// The widths of a name and of a number in fixed columns.
const nameWidth, numberWidth = 8, 12

// Write writes p in free MPS. [Read] gives back the same numbers and names,
// except where Warn is called. If p is invalid, nothing is written. MPS has no
// form for a row whose lower bound exceeds its upper bound, or lies 1e20 or more
// below it, so that is an error.
func Write(ctx context.Context, w io.Writer, p *sketchlp.Problem, opts *WriteOptions) error {
	opts = cmp.Or(opts, &WriteOptions{})
	out := &writer{fixed: opts.Fixed}
	var err error
	if out.Writer, err = sink.Open(ctx, w); err == nil {
		out.View, err = lpfile.NewView(ctx, p, out.fits, opts.Warn)
	}
	if err == nil {
		err = out.planRows()
	}
	if err != nil {
		return fmt.Errorf("mps: %w", err)
	}
	if opts.Negate && out.Maximize {
		out.negate()
	}
	if opts.Caution != nil {
		out.caution(opts.Caution)
	}
	out.writeRows()
	out.writeColumns()
	out.writeRowValues()
	out.writeBounds()
	out.WriteString("ENDATA\n")
	if out.rounded > 0 {
		out.Warnf("%d numbers are rounded to fit the %d characters of fixed MPS", out.rounded, numberWidth)
	}
	return out.Flush()
}

// A writer leaves errors to Flush, which reports the first.
type writer struct {
	*bufio.Writer
	*lpfile.View
	fixed   bool
	rows    []row
	rounded int
	pending string // a header that is written only if its section has a line
}

// fits refuses the names that start a comment or a marker.
func (w *writer) fits(name string) bool {
	if w.fixed && (len(name) > nameWidth || strings.ContainsFunc(name, func(r rune) bool { return r > '~' })) {
		return false
	}
	return name[0] != '$' && name[0] != '*' && !strings.EqualFold(name, "'MARKER'")
}

func (w *writer) planRows() error {
	for _, names := range [][]string{w.RowNames, w.ColumnNames} {
		for _, name := range names {
			if !w.fits(name) {
				return fmt.Errorf("fixed MPS has no room for the name %s", name)
			}
		}
	}
	w.rows = make([]row, len(w.RowNames))
	inexact := 0
	for i, name := range w.RowNames {
		lower, upper := w.RowLower[i], w.RowUpper[i]
		switch hasLower, hasUpper := numeric.Finite(lower), numeric.Finite(upper); {
		case lower == upper:
			w.rows[i] = row{kind: 'E', rhs: lower}
		case !hasLower && !hasUpper:
			w.rows[i] = row{kind: 'N'}
		case !hasUpper:
			w.rows[i] = row{kind: 'G', rhs: lower}
		case !hasLower:
			w.rows[i] = row{kind: 'L', rhs: upper}
		case lower > upper || upper-lower >= lpfile.Infinity:
			return fmt.Errorf("row %s runs from %v to %v, which MPS cannot express; LP format can", name, lower, upper)
		default:
			w.rows[i] = rangedRow(lower, upper)
			if l, u := w.rows[i].bounds(); l != lower || u != upper {
				inexact++
			}
		}
	}
	if inexact > 0 {
		w.Warnf("%d ranged rows have a bound that moves in its last digit, since MPS stores the width of a range", inexact)
	}
	return nil
}

// rangedRow stores the bound nearer zero, so that any rounding is small beside
// the other, and searches for a width that gives that other bound exactly.
func rangedRow(lower, upper float64) row {
	r := row{kind: 'G', rhs: lower, hasRange: true}
	if math.Abs(upper) < math.Abs(lower) {
		r.kind, r.rhs = 'L', upper
	}
	width := upper - lower
	for _, r.width = range [...]float64{width, math.Nextafter(width, 0), math.Nextafter(width, math.Inf(1))} {
		if l, u := r.bounds(); l == lower && u == upper {
			return r
		}
	}
	r.width = width
	return r
}

func (w *writer) writeRows() {
	w.WriteString(strings.TrimSpace("NAME          "+w.Name) + "\n")
	if w.Maximize {
		w.WriteString("OBJSENSE\n    MAX\n")
	}
	w.WriteString("ROWS\n N  " + w.Objective + "\n")
	for i, r := range w.rows {
		w.Write(append(append(append(w.AvailableBuffer(), ' ', r.kind, ' ', ' '), w.RowNames[i]...), '\n'))
	}
}

func (w *writer) writeColumns() {
	w.WriteString("COLUMNS\n")
	for j, name := range w.ColumnNames {
		if sink.Failed(w.Writer) {
			return
		}
		index, value := w.Columns.Row(j)
		if w.C[j] != 0 || len(index) == 0 { // a column exists only if it has a line
			w.line("  ", name, w.Objective, w.C[j])
		}
		for k, i := range index {
			w.line("  ", name, w.RowNames[i], value[k])
		}
	}
}

func (w *writer) writeRowValues() {
	w.WriteString("RHS\n")
	if w.Offset != 0 {
		w.line("  ", "RHS", w.Objective, -w.Offset)
	}
	for i, r := range w.rows {
		if r.rhs != 0 {
			w.line("  ", "RHS", w.RowNames[i], r.rhs)
		}
	}
	w.pending = "RANGES\n"
	for i, r := range w.rows {
		if r.hasRange {
			w.line("  ", "RNG", w.RowNames[i], r.width)
		}
	}
}

// writeBounds states the lower bound under a negative upper bound, so that no
// reader's default matters.
func (w *writer) writeBounds() {
	w.pending = "BOUNDS\n"
	for j, name := range w.ColumnNames {
		if sink.Failed(w.Writer) {
			return
		}
		lower, upper := w.Lower[j], w.Upper[j]
		switch {
		case lower == upper:
			w.line("FX", "BND", name, lower)
			continue
		case !numeric.Finite(lower) && !numeric.Finite(upper):
			w.line("FR", "BND", name, noValue)
		case !numeric.Finite(lower):
			w.line("MI", "BND", name, noValue)
		case lower != 0 || upper < 0:
			w.line("LO", "BND", name, lower)
		}
		if numeric.Finite(upper) {
			w.line("UP", "BND", name, upper)
		}
	}
}

var noValue = math.NaN()

// line keeps to the fixed columns where the names allow, even in a free file,
// because some readers take any short line to be fixed.
func (w *writer) line(code, first, second string, value float64) {
	w.WriteString(w.pending)
	w.pending = ""
	b := append(append(append(w.AvailableBuffer(), ' '), code...), ' ')
	b = append(appendGap(append(b, first...), first), second...)
	if !math.IsNaN(value) {
		b = w.appendNumber(appendGap(b, second), value)
	}
	w.Write(append(b, '\n'))
}

func appendGap(b []byte, name string) []byte {
	return append(b, "          "[min(len(name), nameWidth):]...)
}

// largestFixed is the largest finite bound that fits in fixed columns with a sign.
const largestFixed = 9.999999e19

func (w *writer) appendNumber(b []byte, v float64) []byte {
	if full := lpfile.AppendNumber(b, v); !w.fixed || len(full)-len(b) <= numberWidth {
		return full
	}
	if size := math.Abs(v); largestFixed < size && size < lpfile.Infinity { // rounding up would make it infinite
		w.rounded++
		return append(b, shortExponent.Replace(strconv.FormatFloat(math.Copysign(largestFixed, v), 'e', -1, 64))...)
	}
	for digits := numberWidth; ; digits-- {
		for _, style := range []byte{'g', 'e'} {
			precision := digits
			if style == 'e' {
				precision-- // counts the digits after the point
			}
			text := shortExponent.Replace(strconv.FormatFloat(v, style, precision, 64))
			if strings.HasPrefix(strings.TrimPrefix(text, "-"), "0.") {
				text = strings.Replace(text, "0.", ".", 1)
			}
			if back, err := strconv.ParseFloat(text, 64); err == nil && len(text) <= numberWidth {
				if back != v {
					w.rounded++
				}
				return append(b, text...)
			}
		}
	}
}

// shortExponent drops the plus sign and the leading zero of an exponent.
var shortExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")
