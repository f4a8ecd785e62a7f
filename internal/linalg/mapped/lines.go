package mapped

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// PanelEntries is the size of a copy that is always harmless, and that stays in cache.
	PanelEntries = 1 << 17
	// A copy may have vectorCopies entries for each row and column of the store
	// and squareCopies for each entry of the normal matrix, which is about what a
	// solve holds anyway, but at most the fraction 1/leastSaving of the store.
	vectorCopies, squareCopies, leastSaving = 4, 8, 4
)

// A reader gives the lines of a view, in the view's own numbering.
type reader struct {
	*View
	lines, positions axis
	// place[p − positions.list[0]] is where position p stands in the view, or −1.
	place []int32
	index []int32
	value []float64
}

func (v *View) newReader() *reader {
	r := &reader{View: v}
	r.lines, r.positions = v.axes()
	if list := r.positions.list; len(list) > 0 && !v.Dense() {
		r.place = slices.Repeat([]int32{-1}, list[len(list)-1]-list[0]+1)
		for k, p := range list {
			r.place[p-list[0]] = int32(k)
		}
	}
	return r
}

// shape is the number and length of the lines, with the ones.
func (v *View) shape() (lines, width int) {
	lines, width = v.Dims()
	if v.store.ByColumns {
		return width, lines
	}
	return lines, width
}

// lineCost is the work of reading line k, in entries of a plain pass. Those left
// out of the view count too.
func (r *reader) lineCost(k int) int {
	const perEntry = 4
	if r.Dense() || k == r.lines.size {
		return perEntry * r.positions.size
	}
	_, value := r.store.line(r.lines.at(k))
	return perEntry * len(value)
}

// appendLine appends line k to r.value, and if it is sparse to r.index.
func (r *reader) appendLine(k int) {
	first, sparse := len(r.value), !r.Dense()
	switch {
	case k == r.lines.size:
		for p := range r.positions.size {
			r.value = append(r.value, 1)
			if sparse {
				r.index = append(r.index, int32(p))
			}
		}
	case r.positions.list == nil:
		index, value := r.store.line(r.lines.at(k))
		r.index, r.value = append(r.index, index...), append(r.value, value...)
	default:
		r.appendChosen(r.store.line(r.lines.at(k)))
	}
	if r.ones && !r.store.ByColumns {
		r.value = append(r.value, 1)
		if sparse {
			r.index = append(r.index, int32(r.positions.size))
		}
	}
	if r.scale != nil {
		r.rescale(k, first)
	}
}

func (r *reader) appendChosen(index []int32, value []float64) {
	list := r.positions.list
	if r.Dense() || len(list) == 0 {
		for _, p := range list {
			r.value = append(r.value, value[p])
		}
		return
	}
	low, high := int32(list[0]), int32(list[len(list)-1])
	for n, _ := slices.BinarySearch(index, low); n < len(index) && index[n] <= high; n++ {
		if at := r.place[index[n]-low]; at >= 0 {
			r.index, r.value = append(r.index, at), append(r.value, value[n])
		}
	}
}

// rescale transforms line k, which starts at r.value[first].
func (r *reader) rescale(k, first int) {
	value := r.value[first:]
	switch {
	case r.store.ByColumns:
		for n, x := range value {
			value[n] = (x - r.shift[k]) * r.scale[k]
		}
	case r.Dense():
		for j, x := range value {
			value[j] = (x - r.shift[j]) * r.scale[j]
		}
	default:
		for n, j := range r.index[first:] {
			value[n] *= r.scale[j]
		}
	}
}

// Each calls visit for every stored entry. Those of a row, and those of a column,
// come in order. It returns the team's error if that is cancelled.
func (v *View) Each(team *kernels.Team, visit func(i, j int, x float64)) error {
	r, poller := v.newReader(), poll.New(team.Context())
	lines, _ := v.shape()
	for k := range lines {
		r.index, r.value = r.index[:0], r.value[:0]
		r.appendLine(k)
		for p, x := range r.value {
			if !v.Dense() {
				p = int(r.index[p])
			}
			if v.store.ByColumns {
				visit(p, k, x)
			} else {
				visit(k, p, x)
			}
		}
		if poller.Stop(r.lineCost(k)) {
			break
		}
	}
	return poller.Err()
}

// DoNonZero implements [mat.NonZeroDoer].
func (v *View) DoNonZero(visit func(i, j int, x float64)) {
	_ = v.Each(nil, func(i, j int, x float64) { // the nil team is never cancelled
		if x != 0 {
			visit(i, j, x)
		}
	})
}

// SquaredNorms returns the squared length of each column, or else of each row.
// They are NaN if the team is cancelled.
func (v *View) SquaredNorms(team *kernels.Team, ofColumns bool) []float64 {
	count, cols := v.Dims()
	if ofColumns {
		count = cols
	}
	squares := make([]float64, count)
	if v.Each(team, func(i, j int, x float64) {
		if ofColumns {
			i = j
		}
		squares[i] += x * x
	}) != nil {
		shard.Abandon(squares)
	}
	return squares
}

// LineEntries returns a bound on the entries of line k of the view.
func (v *View) LineEntries(k int) int {
	lines, positions := v.axes()
	if v.Dense() || k == lines.size {
		return positions.size
	}
	_, value := v.store.line(lines.at(k))
	return min(len(value), positions.size)
}

// Entries returns a bound on the stored entries, without reading any.
func (v *View) Entries() (entries int) {
	lines, _ := v.shape()
	for k := range lines {
		entries += v.LineEntries(k)
	}
	return entries
}

// Small reports whether a copy would keep the heap independent of the size of the store.
func (v *View) Small(ctx context.Context) bool {
	s := v.store
	short := float64(min(s.Lines, s.Width))
	held := vectorCopies*(float64(s.Lines)+float64(s.Width)) + squareCopies*short*short
	limit := max(PanelEntries, int(min(held, float64(len(s.Value)/leastSaving))))
	return v.Entries() <= limit || v.count(poll.New(ctx), limit) <= limit
}

// count returns the number of stored entries, or any number above limit if there are more.
// It is too small if the poller stops it.
func (v *View) count(poller *poll.Poller, limit int) (entries int) {
	r := v.newReader()
	lines, width := v.shape()
	if v.Dense() {
		return lines * width
	}
	for k := 0; k < lines && entries <= limit && !poller.Stop(r.lineCost(k)); k++ {
		r.index, r.value = r.index[:0], r.value[:0]
		r.appendLine(k)
		entries += len(r.value)
	}
	return entries
}

// A Buffer holds a copy of a view, until it is used for the next.
type Buffer struct {
	start []int
	index []int32
	value []float64
}

// Copy returns v in the heap, laid out as it is in the store: as a *mat.Dense or
// a *csr.Matrix, or the transpose of one.
func (b *Buffer) Copy(ctx context.Context, v *View) (m mat.Matrix, err error) {
	r, poller := v.newReader(), poll.New(ctx)
	r.index, r.value, b.start = b.index[:0], b.value[:0], append(b.start[:0], 0)
	lines, width := v.shape()
	b.start = slices.Grow(b.start, lines)
	if v.Dense() {
		r.value = memory.Grow(poller, r.value, lines*width)
	} else if cap(r.value) == 0 {
		entries := v.count(poller, math.MaxInt)
		entries += entries / 16 // the next panel is about as large
		r.index, r.value = memory.Reserve[int32](entries), memory.Reserve[float64](entries)
	}
	for k := range lines {
		if poller.Stop(r.lineCost(k)) {
			return nil, poller.Err()
		}
		r.appendLine(k)
		b.start = append(b.start, len(r.value))
	}
	b.index, b.value = r.index, r.value
	if v.Dense() && len(b.value) > 0 {
		m = mat.NewDense(lines, width, b.value)
	} else if m, err = csr.NewContext(ctx, lines, width, b.start, b.index, b.value); err != nil {
		return nil, err
	}
	if v.store.ByColumns {
		return m.T(), nil
	}
	return m, nil
}
