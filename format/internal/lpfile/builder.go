// Package lpfile holds what the MPS and LP formats share: a [Builder] that
// gathers a problem as it is read, and a [View] that prepares one for writing.
package lpfile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

const (
	// The bytes that reading takes at its peak, with the slack of growing slices.
	bytesPerEntry, bytesPerName = 48, 160

	// maxWarnings is how often one kind of warning is given in full.
	maxWarnings = 5
)

// A Builder scans the lines of a file and gathers the problem in them. Its
// errors and warnings refer to the current line.
type Builder struct {
	*source.Text

	Name     string
	Maximize bool
	Offset   float64

	Columns      Table
	Lower, Upper []float64
	cost         []float64

	RowNames           []string
	rowLower, rowUpper []float64

	row, column []int32
	value       []float64

	poller   *poll.Poller
	size     source.Size
	relax    bool
	integer  *format.Error  // for the first integer variable, unless relaxed
	warnings map[string]int // counts by message pattern

	hugeCount, hugeLine int // of the bounds from Infinity up to UsualInfinity; the first one's line
}

// NewBuilder starts reading r.
func NewBuilder(ctx context.Context, r io.Reader, opts *format.Options, relax bool) (*Builder, error) {
	text, err := source.OpenText(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	return &Builder{Text: text, poller: poll.New(ctx), relax: relax, warnings: map[string]int{}}, nil
}

// Content returns the current line, with plain spaces for the no-break spaces
// that text copied from a document may have.
func (b *Builder) Content() []byte {
	const noBreak = "\u00a0"
	line := b.Bytes()
	if bytes.IndexByte(line, noBreak[0]) >= 0 && utf8.Valid(line) {
		return bytes.ReplaceAll(line, []byte(noBreak), []byte(" "))
	}
	return line
}

// Failf returns an error at the current line.
func (b *Builder) Failf(message string, args ...any) error { return b.Errorf(0, message, args...) }

// MultipleObjectives is content for [Builder.Unsupported], which each format has several ways to write.
const MultipleObjectives = "multiple objectives"

// Unsupported refuses content that no linear program can hold.
func (b *Builder) Unsupported(content string) error {
	e := b.Errorf(0, "%s are not supported: only linear programs can be read", content)
	e.Err = errors.ErrUnsupported
	return e
}

// NotNumber refuses a word that should have been a number.
func (b *Builder) NotNumber(word []byte) error {
	if _, ok := ParseNumber(bytes.Replace(word, []byte(","), []byte("."), 1)); ok {
		return b.Failf("%s is not a number: use a decimal point, and no thousands separator", source.Quote(word))
	}
	return b.Failf("%s is not a number", source.Quote(word))
}

// WarnAt warns of a line, or of the whole file if line is 0. Only the first few
// warnings with one message pattern are passed on, and then a note that says so.
func (b *Builder) WarnAt(line int, message string, args ...any) {
	b.warnings[message]++
	switch count := b.warnings[message]; {
	case count <= maxWarnings:
		b.Warn(b.ErrorAt(line, 0, message, args...))
	case count == maxWarnings+1:
		b.Warn(b.ErrorAt(line, 0, message+" (further cases are not listed)", args...))
	}
}

// Warnf warns of the current line.
func (b *Builder) Warnf(message string, args ...any) { b.WarnAt(b.Line(), message, args...) }

// ReadBound is [Bound] for a number on the given line. It counts those that may
// have been meant as finite, for one warning at the end.
func (b *Builder) ReadBound(line int, v float64) float64 {
	if size := math.Abs(v); Infinity <= size && size < UsualInfinity {
		b.hugeCount++
		b.hugeLine = cmp.Or(b.hugeLine, line)
	}
	return Bound(v)
}

// CountName checks the limits before a name is stored, for a problem that will
// then have the given size.
func (b *Builder) CountName(name []byte, rows, columns int) error {
	if !utf8.Valid(name) {
		b.String(name) // warns of the code page while the line is known
	}
	b.size.Rows, b.size.Columns = max(b.size.Rows, int64(rows)), max(b.size.Columns, int64(columns))
	b.size.Memory += bytesPerName + 3*int64(len(name))
	return b.CheckSize(b.Line(), b.size)
}

// Column returns the number of a column, adding it if it is new.
func (b *Builder) Column(name []byte) (int, error) {
	if j := b.Columns.Find(name); j >= 0 {
		return j, nil
	}
	if err := b.CountName(name, 0, b.Columns.Len()+1); err != nil {
		return 0, err
	}
	j, _ := b.Columns.Add(name)
	b.cost, b.Lower, b.Upper = push(b.poller, b.cost, 0), push(b.poller, b.Lower, 0), push(b.poller, b.Upper, math.Inf(1))
	return j, b.poller.Err()
}

// ColumnName returns a column's name as it may appear in a message.
func (b *Builder) ColumnName(j int) string { return source.Quote(b.Columns.Name(j)) }

// AddRow adds a row, which CountName has counted.
func (b *Builder) AddRow(name string, lower, upper float64) {
	b.RowNames, b.rowLower, b.rowUpper = push(b.poller, b.RowNames, name), push(b.poller, b.rowLower, lower), push(b.poller, b.rowUpper, upper)
}

// JoinRows takes the last row as the upper side of the one before, provided that
// this leaves the problem as it was. It reports whether it did. Entries must
// have come in order of rows.
func (b *Builder) JoinRows() bool {
	last := len(b.RowNames) - 1
	if last < 1 || numeric.Finite(b.rowUpper[last-1]) || numeric.Finite(b.rowLower[last]) {
		return false
	}
	first, _ := slices.BinarySearch(b.row, int32(last-1))
	second, _ := slices.BinarySearch(b.row, int32(last))
	if !slices.Equal(b.column[first:second], b.column[second:]) || !slices.Equal(b.value[first:second], b.value[second:]) {
		return false
	}
	b.rowUpper[last-1] = b.rowUpper[last]
	b.RowNames, b.rowLower, b.rowUpper = b.RowNames[:last], b.rowLower[:last], b.rowUpper[:last]
	b.row, b.column, b.value = b.row[:second], b.column[:second], b.value[:second]
	return true
}

// AddCost adds v to the cost of column j.
func (b *Builder) AddCost(j int, v float64) error {
	b.cost[j] += v
	if !numeric.Finite(b.cost[j]) {
		return b.Failf("the cost of %s is infinite", b.ColumnName(j))
	}
	return nil
}

// AddEntry adds v to the entry in row i and column j.
func (b *Builder) AddEntry(i, j int, v float64) error {
	if v == 0 {
		return nil
	}
	if !numeric.Finite(v) {
		return b.Failf("a coefficient of %s is infinite", b.ColumnName(j))
	}
	b.size.Entries++
	b.size.Memory += bytesPerEntry
	if err := b.CheckSize(b.Line(), b.size); err != nil {
		return err
	}
	b.row, b.column, b.value = push(b.poller, b.row, int32(i)), push(b.poller, b.column, int32(j)), push(b.poller, b.value, v)
	return b.poller.Err()
}

// push is append with doubling at any size, which copies far less. If the poller
// stops the copy, the earlier values are lost.
func push[T any](poller *poll.Poller, s []T, v T) []T { return append(memory.Grow(poller, s, 1), v) }

// MarkInteger notes that column j is an integer variable. The refusal waits for
// the end of the file, so that Relax is suggested only where it will help.
func (b *Builder) MarkInteger(j int) {
	if b.relax || b.integer != nil {
		return
	}
	b.integer = source.WithOption(format.OptionRelax,
		b.Errorf(0, "%s is an integer variable, and only the linear relaxation of such a problem can be solved", b.ColumnName(j)))
}

// Problem returns what has been gathered. The builder cannot be used afterwards.
func (b *Builder) Problem() (*sketchlp.Problem, error) {
	if err := b.poller.Err(); err != nil {
		return nil, err
	}
	if b.integer != nil {
		return nil, b.integer
	}
	if b.hugeCount > 0 {
		b.WarnAt(b.hugeLine, "a bound, right-hand side or range of 1e20 or more in size is read as infinite (%d in all)", b.hugeCount)
	}
	p := &sketchlp.Problem{
		Name: b.String([]byte(b.Name)), Maximize: b.Maximize, C: nonNil(b.cost), Offset: b.Offset,
		RowLower: nonNil(b.rowLower), RowUpper: nonNil(b.rowUpper), Lower: nonNil(b.Lower), Upper: nonNil(b.Upper),
		RowNames: b.decoded(nonNil(b.RowNames)), ColumnNames: b.decoded(b.Columns.Strings()),
	}
	columns, err := b.compress()
	if entry := (*csr.EntryError)(nil); errors.As(err, &entry) {
		return nil, b.ErrorAt(0, 0, "the coefficients of %s in row %s add up to infinity",
			b.ColumnName(entry.Row), source.Quote(p.RowNames[entry.Column]))
	}
	if err != nil {
		return nil, err
	}
	p.A = columns.T()
	return p, nil
}

func nonNil[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return slices.Clip(s)
}

func (b *Builder) decoded(names []string) []string {
	for i, name := range names {
		if !utf8.ValidString(name) {
			names[i] = b.String([]byte(name))
		}
	}
	return names
}

// compress returns Aᵀ. Repeated entries add up in the order of the file.
func (b *Builder) compress() (*csr.Matrix, error) {
	start, index, value, err := source.GroupByRow(b.poller, len(b.cost), b.column, b.row, b.value, source.Sorted(b.poller, b.column))
	if err != nil {
		return nil, err
	}
	var sorter source.RowSorter // csr.New would sort too, but into a copy
	for j := range b.cost {
		low, high := start[j], start[j+1]
		if b.poller.Stop(high - low) {
			return nil, b.poller.Err()
		}
		if !slices.IsSorted(index[low:high]) {
			sorter.Sort(index[low:high], value[low:high])
		}
	}
	return csr.NewContext(b.Context(), len(b.cost), len(b.RowNames), start, index, value)
}
