package presolve

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A slot of an open-addressed table holds one line, plus 1, for each hash.
type slot struct {
	tag  uint32
	line int32
}

// forParallel calls merge(a, b, ratio) for lines with b = ratio·a. merge may remove
// either line, and change nothing else in the matrix.
func (w *workspace) forParallel(lines, crossing []line, merge func(a, b int32, ratio float64)) {
	if !w.running() {
		return
	}
	w.table = memory.Reuse(w.table, 1<<bits.Len(uint(len(lines)+len(lines)/2)))
	table, mask, dense := w.table, uint64(len(w.table)-1), w.zeros()
	for b := int32(0); int(b) < len(lines) && w.running(); b++ {
		if lines[b].removed || lines[b].count == 0 {
			continue
		}
		hash := hashUpToScale(w.read(&lines[b], crossing))
		at, tag := hash&mask, uint32(hash>>32)
		for table[at].line != 0 && table[at].tag != tag {
			at = (at + 1) & mask
		}
		if a := table[at].line - 1; a >= 0 {
			if ratio := ratioOf(w.read(&lines[a], crossing), lines[b].entries, dense); ratio != 0 {
				merge(a, b, ratio)
			}
		}
		if !lines[b].removed {
			table[at] = slot{tag, b + 1}
		}
	}
}

// hashUpToScale hashes a line, whatever the order of its entries, after dividing
// it by the entry of lowest index and rounding to float32.
func hashUpToScale(entries []entry) uint64 {
	hash, inverse := uint64(0), 1/slices.MinFunc(entries, byIndex).value
	for _, e := range entries {
		key := uint64(e.index)<<32 | uint64(math.Float32bits(float32(e.value*inverse)))
		high, low := bits.Mul64(key^0x9e3779b97f4a7c15, key^0xd1b54a32d192ed03)
		hash += high ^ low
	}
	return hash
}

// ratioOf returns r if b = r·a, and otherwise 0. dense is zero before and after.
func ratioOf(a, b []entry, dense []float64) float64 {
	if len(a) != len(b) {
		return 0
	}
	for _, e := range a {
		dense[e.index] = e.value
	}
	ratio := b[0].value / dense[b[0].index]
	if slices.ContainsFunc(b, func(e entry) bool { return difference(e.value, ratio*dense[e.index]) != 0 }) {
		ratio = 0
	}
	for _, e := range a {
		dense[e.index] = 0
	}
	return ratio
}

// A duplicateRow was ratio times the kept row, which took over its bounds.
type duplicateRow struct {
	kept, dropped int32
	ratio         float64
	tightened
	bounds interval // the kept row's new ones
}

func (w *workspace) mergeDuplicateRows() {
	w.forParallel(w.rows, w.cols, func(kept, dropped int32, ratio float64) {
		other := &w.rows[dropped]
		t := w.tighten(&w.rows[kept], other.over(ratio), other.mass/math.Abs(ratio))
		w.steps = append(w.steps, &duplicateRow{kept, dropped, ratio, t, w.rows[kept].interval})
		w.removeRow(dropped)
		w.touchRow(kept)
	})
}

func (s *duplicateRow) undo(p *point) {
	if y := p.y[s.kept]; s.owns(y) {
		p.y[s.kept], p.y[s.dropped] = 0, y/s.ratio
	}
}

func (s *duplicateRow) undoBasis(p *point, b model.Basis) {
	if b.Rows[s.kept] = s.bounds.side(b.Rows[s.kept], p.y[s.kept]); s.holds(b.Rows[s.kept]) {
		b.Rows[s.kept], b.Rows[s.dropped] = tableau.Basic, scaledStatus(b.Rows[s.kept], s.ratio)
	}
	s.undo(p)
}

// A duplicateColumn was ratio times the kept column, cost included. The kept
// variable stands for x_kept + ratio·x_dropped. A free variable that was split in
// two is joined again this way.
type duplicateColumn struct {
	kept, dropped             int32
	ratio                     float64
	keptBounds, droppedBounds interval
}

func (w *workspace) mergeDuplicateColumns() {
	w.forParallel(w.cols, w.rows, func(a, b int32, ratio float64) {
		if excess := difference(w.cost[b], ratio*w.cost[a]); excess != 0 {
			if !w.fixDearer(b, a, excess, ratio) {
				w.fixDearer(a, b, -excess/ratio, 1/ratio)
			}
			return
		}
		kept, term := &w.cols[a], w.cols[b].times(ratio)
		w.steps = append(w.steps, &duplicateColumn{a, b, ratio, kept.interval, w.cols[b].interval})
		kept.interval = interval{difference(kept.lower, -term.lower), difference(kept.upper, -term.upper)}
		w.removeColumn(b)
		w.changedCols.add(a)
	})
}

// fixDearer fixes variable j if variable k can take over any amount of its work
// at a lower cost. The reduced costs have z_j = excess + ratio·z_k.
func (w *workspace) fixDearer(j, k int32, excess, ratio float64) bool {
	z := multiplierRange(w.cols[k].interval).times(ratio)
	bound := model.BoundOf(excess, w.cols[j].lower, w.cols[j].upper)
	if model.BoundOf(excess, z.lower, z.upper) != 0 || !numeric.Finite(bound) {
		return false
	}
	w.fix(j, bound)
	return true
}

// undo splits the sum, keeping the dropped variable near zero.
func (s *duplicateColumn) undo(p *point) {
	sum := p.x[s.kept]
	kept := s.keptBounds.clamp(sum - s.ratio*s.droppedBounds.clamp(0))
	p.x[s.kept], p.x[s.dropped] = kept, s.droppedBounds.clamp((sum-kept)/s.ratio)
	p.z[s.dropped] = s.ratio * p.z[s.kept]
}

func (s *duplicateColumn) undoBasis(p *point, b model.Basis) {
	kept, term := part{interval: s.keptBounds}, part{interval: s.droppedBounds.times(s.ratio)}
	split(p.x[s.kept], b.Columns[s.kept], &kept, &term)
	p.x[s.kept], p.x[s.dropped], p.z[s.dropped] = kept.value, term.value/s.ratio, s.ratio*p.z[s.kept]
	b.Columns[s.kept], b.Columns[s.dropped] = kept.status, scaledStatus(term.status, s.ratio)
}
