package lp

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/format/internal/sink"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// WriteOptions control [Write]. The zero value, like nil, gives the defaults.
type WriteOptions struct {
	// Warn is told of each way in which the file differs from the problem.
	Warn func(message string)
}

// lineWidth is the length after which a sum moves on to a new line. With one
// more term, a line stays within CPLEX's limit of 560 characters.
const lineWidth = 78

// Write writes p in CPLEX LP format. [Read] gives back the same numbers and
// names in the same order, except where Warn is called. If p is invalid, nothing
// is written.
func Write(ctx context.Context, w io.Writer, p *sketchlp.Problem, opts *WriteOptions) error {
	opts = cmp.Or(opts, &WriteOptions{})
	out, err := newWriter(ctx, w, p, opts.Warn)
	if err != nil {
		return fmt.Errorf("lp: %w", err)
	}
	out.writeObjective()
	out.writeRows()
	out.writeBounds()
	out.text("End").endLine()
	return out.out.Flush()
}

// fits accepts the characters that the format defines, in a name that no reader
// could take for a number or a keyword.
func fits(name string) bool {
	for _, c := range []byte(name) {
		if isLetter := (c|0x20)-'a' < 26; !isLetter && !isDigit(c) && strings.IndexByte("!\"#$%&()/,.;?@_`'{}|~", c) < 0 {
			return false
		}
	}
	lower := strings.ToLower(name)
	reserved := slices.Contains([]string{"free", "inf", "infinity", "nan", ";"}, lower) ||
		slices.ContainsFunc(keywords[:], func(k keyword) bool { return k.first == lower })
	return !reserved && !isDigit(name[0]) && strings.IndexByte(".(/,", name[0]) < 0
}

// A writer builds one line at a time. It leaves errors to Flush, which reports
// the first.
type writer struct {
	*lpfile.View
	byRow *csr.Matrix
	out   *bufio.Writer
	line  []byte
}

func newWriter(ctx context.Context, to io.Writer, p *sketchlp.Problem, warn func(string)) (w *writer, err error) {
	w = new(writer)
	if w.out, err = sink.Open(ctx, to); err != nil {
		return nil, err
	}
	if w.View, err = lpfile.NewView(ctx, p, fits, warn); err != nil {
		return nil, err
	}
	w.byRow, err = csr.FromContext(ctx, w.Columns.T())
	return w, err
}

func (w *writer) text(s string) *writer {
	w.line = append(w.line, s...)
	return w
}

func (w *writer) number(v float64) *writer {
	w.line = lpfile.AppendNumber(w.line, v)
	return w
}

func (w *writer) endLine() {
	w.out.Write(w.text("\n").line)
	w.line = w.line[:0]
}

// sign starts a term, and returns the size of its coefficient.
func (w *writer) sign(v float64) float64 {
	if len(w.line) > lineWidth {
		w.endLine()
	}
	if v < 0 {
		w.text(" - ")
	} else {
		w.text(" + ")
	}
	return math.Abs(v)
}

func (w *writer) term(v float64, j int) {
	if size := w.sign(v); size != 1 {
		w.number(size).text(" ")
	}
	w.text(w.ColumnNames[j])
}

// writeObjective lists every column, even at no cost, to fix their order.
func (w *writer) writeObjective() {
	if w.Name != "" {
		w.text(`\Problem name: `).text(w.Name).endLine()
	}
	if w.Maximize {
		w.text("Maximize").endLine()
	} else {
		w.text("Minimize").endLine()
	}
	w.text(" ").text(w.Objective).text(":")
	for j := 0; j < len(w.C) && !sink.Failed(w.out); j++ {
		w.term(w.C[j], j)
	}
	if w.Offset != 0 {
		w.number(w.sign(w.Offset))
	}
	w.endLine()
}

// writeRows gives a ranged row as two, since some readers refuse a double
// inequality and others misread it.
func (w *writer) writeRows() {
	w.text("Subject To").endLine()
	for i, name := range w.RowNames {
		if sink.Failed(w.out) {
			return
		}
		lower, upper := w.RowLower[i], w.RowUpper[i]
		w.text(" ").text(name).text(":").sum(w.byRow.Row(i))
		switch hasLower, hasUpper := numeric.Finite(lower), numeric.Finite(upper); {
		case lower == upper:
			w.text(" = ").number(lower)
		case hasLower && hasUpper:
			w.text(" >= ").number(lower).endLine()
			w.text(` \ ` + upperSideComment).endLine()
			w.sum(w.byRow.Row(i)).text(" <= ").number(upper)
		case hasUpper:
			w.text(" <= ").number(upper)
		default:
			w.text(" >= ").number(max(lower, -lpfile.UsualInfinity)) // not all readers know inf in a row
		}
		w.endLine()
	}
}

func (w *writer) sum(index []int32, value []float64) *writer {
	for k, j := range index {
		w.term(value[k], int(j))
	}
	if len(index) == 0 && len(w.C) > 0 {
		w.term(0, 0) // most readers want a variable
	}
	return w
}

// writeBounds states both bounds where there is an upper one, so that no
// reader's default matters.
func (w *writer) writeBounds() {
	w.text("Bounds").endLine()
	for j, name := range w.ColumnNames {
		if sink.Failed(w.out) {
			return
		}
		lower, upper := w.Lower[j], w.Upper[j]
		switch hasLower, hasUpper := numeric.Finite(lower), numeric.Finite(upper); {
		case lower == upper:
			w.text(" ").text(name).text(" = ").number(lower)
		case hasLower && hasUpper:
			w.text(" ").number(lower).text(" <= ").text(name).text(" <= ").number(upper)
		case hasUpper:
			w.text(" -inf <= ").text(name).text(" <= ").number(upper)
		case !hasLower:
			w.text(" ").text(name).text(" free")
		case lower != 0:
			w.text(" ").text(name).text(" >= ").number(lower)
		default:
			continue
		}
		w.endLine()
	}
}
