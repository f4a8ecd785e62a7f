package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// groupRows rows share each load of the vector over columns.
	groupRows = 4
	// Rows of at most narrowVectors vectors get code without inner loops, which
	// holds dst in the registers from firstSum on.
	narrowVectors = 4
	firstSum      = 6
	// The registers from firstFactor on hold what the rows are multiplied by.
	firstFactor = firstSum + narrowVectors
)

// A spacing addresses four rows that lie equally far apart.
type spacing struct{ single, triple reg.Register }

func newSpacing(bytes reg.Register) spacing {
	s := spacing{bytes, GP64()}
	LEAQ(Mem{Base: bytes, Index: bytes, Scale: 2}, s.triple)
	return s
}

// row addresses row i, given a pointer to the first.
func (s spacing) row(first reg.Register, i int) Mem {
	switch i {
	case 0:
		return Mem{Base: first}
	case 3:
		return Mem{Base: first, Index: s.triple, Scale: 1}
	}
	return Mem{Base: first, Index: s.single, Scale: uint8(i)}
}

// A rowWalk steps through a dense matrix a group of rows at a time. A group has
// a row from each quarter of the matrix: four long streams draw more from memory
// than one does.
type rowWalk struct {
	isa
	spacing
	a, groups         reg.Register
	entry             reg.Register // in the vector over rows
	entries           spacing
	perRow, perColumn string // the names of the vectors
	vectors           int    // in a narrow row; 0 for rows of any length
}

// walkRows emits body for each length of narrow row, and for the rest.
func (s isa) walkRows(perRow, perColumn string, body func(w rowWalk)) {
	w := rowWalk{isa: s, a: base("a"), groups: length(perRow), entry: base(perRow), perRow: perRow, perColumn: perColumn}
	SHRQ(U8(2), w.groups)
	quarter, quarterEntries := bytesOf("stride", s.entrySize), clone(w.groups)
	IMULQ(w.groups, quarter)
	SHLQ(U8(3), quarterEntries)
	w.spacing, w.entries = newSpacing(quarter), newSpacing(quarterEntries)
	cols := length(perColumn)
	for w.vectors = 1; w.vectors <= narrowVectors; w.vectors++ {
		wider := newLabel("wider")
		CMPQ(cols, I32(w.vectors*s.lanes))
		JG(wider)
		SUBQ(I32((w.vectors-1)*s.lanes), cols)
		s.setMask(cols)
		body(w)
		end()
		place(wider)
	}
	w.vectors = 0
	s.setTailMask(cols)
	body(w)
	end()
}

// eachGroup emits body for each group, and then for each row that is left.
func (w rowWalk) eachGroup(body func(rows int)) {
	countDown(w.groups, 1, func() {
		body(groupRows)
		w.next()
	})
	ADDQ(w.triple, w.a)
	ADDQ(w.entries.triple, w.entry)
	left := length(w.perRow)
	ANDQ(I32(groupRows-1), left)
	countDown(left, 1, func() {
		body(1)
		w.next()
	})
}

func (w rowWalk) next() {
	LEAQ(Mem{Base: w.a, Index: integer("stride"), Scale: uint8(w.entrySize)}, w.a)
	advance(1, w.entry)
}

// entryOf addresses the entry of the vector over rows for row i of the group.
func (w rowWalk) entryOf(i int) Mem { return w.entries.row(w.entry, i) }

// holdingDst emits body with dst in registers, if it is narrow.
func (w rowWalk) holdingDst(body func()) {
	dst := base("dst")
	for v := range w.vectors {
		w.load(at(dst, v*w.lanes), firstSum+v, v == w.vectors-1)
	}
	body()
	for v := range w.vectors {
		w.store(firstSum+v, at(dst, v*w.lanes), v == w.vectors-1)
	}
}

// A rowStep handles vector v along some rows and along x.
type rowStep func(rows int, group, x reg.Register, v int, masked bool)

// pass sweeps along a group and the named vector, prefetching as it goes.
func (w rowWalk) pass(vector string, rows int, body rowStep) {
	group, x := clone(w.a), base(vector)
	var later reg.Register
	if rows == groupRows {
		later = integer("ahead")
		LEAQ(Mem{Base: w.a, Index: later, Scale: uint8(w.entrySize)}, later)
	}
	move := func(entries int) {
		advanceBytes(entries*w.entrySize, group)
		advance(entries, x)
		if later != nil {
			advanceBytes(entries*w.entrySize, later)
		}
	}
	step := func(v int, masked bool) {
		offset := v * w.lanes * w.entrySize
		if later != nil && offset%cacheLine == 0 {
			for i := range rows {
				PREFETCHT0(w.row(later, i).Offset(offset))
			}
		}
		body(rows, group, x, v, masked)
	}
	if w.vectors == 0 {
		w.sweepBy(length(w.perColumn), cacheLine/w.entrySize/w.lanes, move, step)
	}
	for v := range w.vectors {
		step(v, v == w.vectors-1)
	}
}

// rowVector returns vector v of row i of the group as a source operand.
func (w rowWalk) rowVector(group reg.Register, i, v int, masked bool) Op {
	return w.widened(w.row(group, i).Offset(v*w.lanes*w.entrySize), 5, masked)
}

// multiply adds the products of the rows at group with a vector of x to the
// first vectors.
func (w rowWalk) multiply(rows int, group, x reg.Register, v int, masked bool) {
	w.load(at(x, v*w.lanes), 4, masked)
	for i := range rows {
		VFMADD231PD(w.rowVector(group, i, v, masked), w.vec(4), w.vec(i))
	}
}

// dots leaves the products of the rows with the named vector in Y0's lanes.
func (w rowWalk) dots(vector string, rows int) {
	w.zeroRange(0, rows)
	w.pass(vector, rows, w.multiply)
	if rows == 1 {
		w.sumLanes(0, 4)
	} else {
		w.sumLanesOfFour(4)
	}
}

// combine adds the rows at group, each times its factor, to a vector of dst. The
// rows are summed first, so that one group waits on the last for a single addition.
func (w rowWalk) combine(rows int, group, dst reg.Register, v int, masked bool) {
	for i := range rows {
		entries := w.rowVector(group, i, v, masked)
		if i == 0 {
			VMULPD(entries, w.vec(firstFactor), w.vec(4))
		} else {
			VFMADD231PD(entries, w.vec(firstFactor+i), w.vec(4))
		}
	}
	if w.vectors > 0 {
		sum := w.vec(firstSum + v)
		VADDPD(w.vec(4), sum, sum)
		return
	}
	target := at(dst, v*w.lanes)
	VADDPD(w.operand(target, 5, masked), w.vec(4), w.vec(4))
	w.store(4, target, masked)
}

func (s isa) rowSignature() string {
	return "func(dst []float64, a []" + s.entryType() + ", stride, ahead int, x []float64)"
}

func (s isa) mulVec() {
	begin("mulVec"+s.name, s.rowSignature())
	s.walkRows("dst", "x", func(w rowWalk) {
		w.eachGroup(func(rows int) {
			w.dots("x", rows)
			VMOVSD(reg.X0, w.entryOf(0))
			if rows == groupRows {
				VMOVHPD(reg.X0, w.entryOf(1))
				VEXTRACTF128(U8(1), reg.Y0, reg.X0)
				VMOVSD(reg.X0, w.entryOf(2))
				VMOVHPD(reg.X0, w.entryOf(3))
			}
		})
	})
}

func (s isa) addMulTransVec() {
	begin("addMulTransVec"+s.name, s.rowSignature())
	s.walkRows("x", "dst", func(w rowWalk) {
		w.holdingDst(func() {
			w.eachGroup(func(rows int) {
				for i := range rows {
					VBROADCASTSD(w.entryOf(i), s.vec(firstFactor+i))
				}
				w.pass("dst", rows, w.combine)
			})
		})
	})
}

func (s isa) addNormal() {
	begin("addNormal"+s.name, "func(dst, dots []float64, a []"+s.entryType()+", stride, ahead int, weight, q []float64)")
	s.walkRows("weight", "q", func(w rowWalk) {
		w.holdingDst(func() {
			w.eachGroup(func(rows int) {
				w.dots("q", rows)
				w.setFactors(rows)
				w.pass("dst", rows, w.combine)
			})
		})
	})
}

// setFactors stores the products in Y0's lanes, and weights them to be the factors.
func (w rowWalk) setFactors(rows int) {
	dots := base("dots")
	SUBQ(base("weight"), dots)
	ADDQ(w.entry, dots)
	for i := range rows {
		VPERMPD(U8(i), reg.Y0, reg.Y1)
		VMOVSD(reg.X1, w.entries.row(dots, i))
		VMULSD(w.entryOf(i), reg.X1, reg.X1)
		VBROADCASTSD(reg.X1, w.vec(firstFactor+i))
	}
}
