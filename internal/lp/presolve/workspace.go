package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

type entry struct {
	index int32
	value float64
}

// An interval is a pair of bounds.
type interval struct{ lower, upper float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// times returns the range of a·x, for a ≠ 0.
func (v interval) times(a float64) interval {
	if a < 0 {
		return interval{a * v.upper, a * v.lower}
	}
	return interval{a * v.lower, a * v.upper}
}

// over returns the range of x/a.
func (v interval) over(a float64) interval {
	if a < 0 {
		return interval{v.upper / a, v.lower / a}
	}
	return interval{v.lower / a, v.upper / a}
}

func (v interval) minus(t float64) interval { return interval{v.lower - t, v.upper - t} }

func (v interval) meet(u interval) interval {
	return interval{max(v.lower, u.lower), min(v.upper, u.upper)}
}

func (v interval) clamp(x float64) float64 { return min(max(x, v.lower), v.upper) }

// A line is a row or a column. Its entries are in no order, and those of removed
// lines are weeded out when it is next read. Once it is removed they never change,
// so steps keep them without a copy.
type line struct {
	entries []entry
	interval
	// mass is the size of the numbers that its bounds were computed from.
	mass    float64
	count   int32
	removed bool
}

// A workspace is the problem while it shrinks.
type workspace struct {
	rows, cols []line
	cost       []float64
	offset     float64
	activities []activity
	removed    int
	steps      []step

	changedRows, changedCols queue
	table                    []slot
	dense                    []float64

	poller        *poll.Poller
	work, maxWork int // entries that the rules have visited, and may visit
	polled        int // the part of work that the poller has counted
	err           error
}

// claim stands for a workspace and the reduced LP in claims on memory.
const claim = "presolve"

func bytesFor(lp *model.LP) float64 {
	const perEntry, perLine = 2*16 + 12, 128
	rows, cols := lp.Dims()
	return perEntry*float64(lp.Columns.NNZ()) + perLine*(float64(rows)+float64(cols))
}

// Fits reports whether presolving lp leaves as much memory again for solving it.
func Fits(ctx context.Context, lp *model.LP) bool { return memory.Fits(ctx, claim, 2*bytesFor(lp)) }

func newWorkspace(ctx context.Context, lp *model.LP) *workspace {
	if err := memory.Claim(ctx, claim, bytesFor(lp)); err != nil {
		return &workspace{err: err}
	}
	rows, cols := lp.Dims()
	start, index, value := lp.Columns.Raw()
	poller := poll.New(ctx)
	w := &workspace{
		rows: make([]line, rows), cols: make([]line, cols),
		cost: slices.Clone(lp.C), activities: memory.Zeros[activity](poller, rows),
		changedRows: fullQueue(rows), changedCols: fullQueue(cols),
		poller: poller, maxWork: baseWork + workPerEntry*(len(value)+rows+cols),
	}
	for run := range poll.Chunks(poller, index) {
		for _, i := range run {
			w.rows[i].count++
		}
	}
	storage := memory.Scattered[entry](poller, 2*len(value))
	if w.err = ctx.Err(); w.err != nil {
		return w
	}
	for i := range w.rows {
		n := w.rows[i].count
		w.rows[i] = line{entries: storage[:0:n], interval: interval{lp.RowLower[i], lp.RowUpper[i]}}
		storage = storage[n:]
	}
	for j := range w.cols {
		entries := storage[start[j]:start[j]:start[j+1]]
		for k := start[j]; k < start[j+1]; k++ {
			if value[k] != 0 {
				row := &w.rows[index[k]]
				entries = append(entries, entry{index[k], value[k]})
				row.entries = append(row.entries, entry{int32(j), value[k]})
				row.count++
			}
		}
		w.cols[j] = line{entries: entries, interval: interval{lp.Lower[j], lp.Upper[j]}, count: int32(len(entries))}
		w.work += len(entries) + 1
		if !w.running() {
			break
		}
	}
	return w
}

// zeros returns a vector as long as any line, which the caller must leave zero.
func (w *workspace) zeros() []float64 {
	if w.dense == nil {
		w.dense = make([]float64, max(len(w.rows), len(w.cols)))
	}
	return w.dense
}

// running reports whether the rules should go on.
func (w *workspace) running() bool { return w.alive() && w.work < w.maxWork }

// alive reports whether there is neither a suspicion nor a cancellation.
func (w *workspace) alive() bool {
	if w.err == nil && w.poller.Stop(cost.PresolveEntries*(w.work-w.polled)) {
		w.err = w.poller.Err()
	}
	w.polled = w.work
	return w.err == nil
}

func (w *workspace) row(i int32) []entry    { return w.read(&w.rows[i], w.cols) }
func (w *workspace) column(j int32) []entry { return w.read(&w.cols[j], w.rows) }

func (w *workspace) read(l *line, crossing []line) []entry {
	w.work += len(l.entries) + 1
	if len(l.entries) != int(l.count) {
		l.entries = slices.DeleteFunc(l.entries, func(e entry) bool { return crossing[e.index].removed })
	}
	return l.entries
}

// removeRow takes row i out of the problem and returns its entries. Its dual
// stays zero unless a step sets it.
func (w *workspace) removeRow(i int32) []entry {
	entries := w.row(i)
	w.rows[i].removed = true
	w.removed++
	for _, e := range entries {
		w.cols[e.index].count--
		w.changedCols.add(e.index)
	}
	return entries
}

// removeColumn takes column j out of the problem and returns its entries.
func (w *workspace) removeColumn(j int32) []entry {
	entries := w.column(j)
	w.cols[j].removed = true
	w.removed++
	for _, e := range entries {
		w.rows[e.index].count--
		w.touchRow(e.index)
	}
	return entries
}

func (w *workspace) touchRow(i int32) {
	w.activities[i].current = false
	w.changedRows.add(i)
}

// touchColumn records that the bounds of column j have changed.
func (w *workspace) touchColumn(j int32) {
	w.changedCols.add(j)
	for _, e := range w.column(j) {
		w.touchRow(e.index)
	}
}

// shift subtracts t, made of terms of the given size, from the bounds of a row.
func (l *line) shift(t, mass float64) {
	l.mass += mass
	l.lower, l.upper = snap(l.lower-t, l.mass), snap(l.upper-t, l.mass)
}

// snap returns v, or zero if v is only the rounding of terms of the given size.
func snap(v, mass float64) float64 {
	if math.Abs(v) <= rounding*mass && numeric.Finite(v) {
		return 0
	}
	return v
}

// tightened says which bounds of a line were replaced by those of another.
type tightened struct{ lower, upper bool }

// owns reports whether a multiplier belongs to a replaced bound.
func (t tightened) owns(multiplier float64) bool {
	return multiplier > 0 && t.lower || multiplier < 0 && t.upper
}

// tighten intersects the bounds of l with v, which was computed from terms of the
// given size. Bounds that meet or cross by a hair become equal.
func (w *workspace) tighten(l *line, v interval, mass float64) tightened {
	t := tightened{v.lower > l.lower, v.upper < l.upper}
	if !t.lower && !t.upper {
		return t
	}
	old := l.interval
	l.interval, l.mass = old.meet(v), max(l.mass, mass)
	size := l.mass + min(math.Abs(l.lower), math.Abs(l.upper))
	if width := l.upper - l.lower; width < -conflict*(1+size) {
		w.err = ErrInfeasible
	} else if width <= rounding*size {
		if t.lower {
			l.lower = old.clamp(l.upper)
		}
		l.upper = l.lower
	}
	return t
}

func find(entries []entry, index int32) int {
	return slices.IndexFunc(entries, func(e entry) bool { return e.index == index })
}

// dot returns the product of a line with a vector.
func dot(entries []entry, v []float64) float64 {
	sum := 0.0
	for _, e := range entries {
		sum += e.value * v[e.index]
	}
	return sum
}

// raiseDual adds delta to the dual of row i, which has the given entries.
func (p *point) raiseDual(i int32, row []entry, delta float64) {
	p.y[i] += delta
	for _, e := range row {
		p.z[e.index] -= e.value * delta
	}
}

// A queue holds each index at most once.
type queue struct {
	waiting, spare []int32
	member         []bool
}

func fullQueue(n int) queue {
	q := queue{waiting: make([]int32, 0, n), member: make([]bool, n)}
	for k := range int32(n) {
		q.add(k)
	}
	return q
}

func (q *queue) add(k int32) {
	if !q.member[k] {
		q.member[k] = true
		q.waiting = append(q.waiting, k)
	}
}
