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
)

// A rowWalk steps through a dense matrix a group of rows at a time.
type rowWalk struct {
	isa
	a, stride, tripleStride reg.Register
	cols, ahead             reg.Register
	vectors                 int // in a narrow row; 0 for rows of any length
}

// walkRows emits body for each group, and then for each row that is left.
// perRow names the vector over rows; body gets the group's place in it.
func (s isa) walkRows(perRow, perColumn string, body func(w rowWalk, rows int, entry reg.Register)) {
	w := rowWalk{s, base("a"), byteCount("stride"), GP64(), length(perColumn), byteCount("ahead"), 0}
	LEAQ(Mem{Base: w.stride, Index: w.stride, Scale: 2}, w.tripleStride)
	entry, count := base(perRow), length(perRow)
	walk := func() {
		for _, rows := range []int{groupRows, 1} {
			countDown(count, rows, func() {
				body(w, rows, entry)
				LEAQ(Mem{Base: w.a, Index: w.stride, Scale: uint8(rows)}, w.a)
				advance(rows, entry)
			})
		}
	}
	for w.vectors = 1; w.vectors <= narrowVectors; w.vectors++ {
		wider := newLabel("wider")
		CMPQ(w.cols, I32(w.vectors*s.lanes))
		JG(wider)
		SUBQ(I32((w.vectors-1)*s.lanes), w.cols)
		s.setMask(w.cols)
		if perRow == "dst" {
			walk()
		} else {
			w.holdingDst(walk)
		}
		end()
		place(wider)
	}
	w.vectors = 0
	s.setTailMask(w.cols)
	walk()
	end()
}

// holdingDst emits body with a narrow dst in registers.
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

// row addresses row i of the group whose first row is at p.
func (w rowWalk) row(p reg.Register, i int) Mem {
	switch i {
	case 0:
		return Mem{Base: p}
	case 3:
		return Mem{Base: p, Index: w.tripleStride, Scale: 1}
	}
	return Mem{Base: p, Index: w.stride, Scale: uint8(i)}
}

// pass sweeps along a group and the named vector, prefetching once a cache line
// for the given rows of a later group.
func (w rowWalk) pass(vector string, rows int, prefetch []int, body func(group, vector reg.Register, offset int, masked bool)) {
	group, x, later := clone(w.a), base(vector), GP64()
	LEAQ(Mem{Base: w.a, Index: w.ahead, Scale: 1}, later)
	step := func(v int, masked bool) {
		offset := v * w.lanes * floatSize
		if offset%cacheLine == 0 && rows == groupRows {
			for _, i := range prefetch {
				PREFETCHT0(w.row(later, i).Offset(offset))
			}
		}
		body(group, x, offset, masked)
	}
	if w.vectors == 0 {
		w.sweep(clone(w.cols), cacheLine/floatSize/w.lanes, []reg.Register{group, x, later}, step)
	}
	for v := range w.vectors {
		step(v, v == w.vectors-1)
	}
}

// dots leaves the products of the rows with the named vector in Y0's lanes.
func (w rowWalk) dots(vector string, rows int, prefetch ...int) {
	for i := range rows {
		w.zero(i)
	}
	w.pass(vector, rows, prefetch, func(group, x reg.Register, offset int, masked bool) {
		w.load(Mem{Base: x, Disp: offset}, 4, masked)
		for i := range rows {
			VFMADD231PD(w.operand(w.row(group, i).Offset(offset), 5, masked), w.vec(4), w.vec(i))
		}
	})
	if rows == 1 {
		w.sumLanes(0, 4)
	} else {
		w.sumLanesOfFour(4)
	}
}

// combine adds row i times vector i to dst. The rows are summed first, so that
// with short rows one group waits on the last for a single addition.
func (w rowWalk) combine(rows int, prefetch ...int) {
	w.pass("dst", rows, prefetch, func(group, dst reg.Register, offset int, masked bool) {
		for i := range rows {
			entries := w.operand(w.row(group, i).Offset(offset), 5, masked)
			if i == 0 {
				VMULPD(entries, w.vec(i), w.vec(4))
			} else {
				VFMADD231PD(entries, w.vec(i), w.vec(4))
			}
		}
		if w.vectors > 0 {
			sum := w.vec(firstSum + offset/floatSize/w.lanes)
			VADDPD(w.vec(4), sum, sum)
			return
		}
		target := Mem{Base: dst, Disp: offset}
		VADDPD(w.operand(target, 5, masked), w.vec(4), w.vec(4))
		w.store(4, target, masked)
	})
}

const rowSignature = "func(dst, a []float64, stride, ahead int, x []float64)"

func (s isa) mulVec() {
	begin("mulVec"+s.name, rowSignature)
	s.walkRows("dst", "x", func(w rowWalk, rows int, dst reg.Register) {
		w.dots("x", rows, 0, 1, 2, 3)
		if rows == 1 {
			VMOVSD(reg.X0, at(dst, 0))
		} else {
			VMOVUPD(reg.Y0, at(dst, 0))
		}
	})
}

func (s isa) addMulTransVec() {
	begin("addMulTransVec"+s.name, rowSignature)
	s.walkRows("x", "dst", func(w rowWalk, rows int, x reg.Register) {
		for i := range rows {
			VBROADCASTSD(at(x, i), s.vec(i))
		}
		w.combine(rows, 0, 1, 2, 3)
	})
}

// addNormal splits its prefetches between the two passes over a group, so that
// memory stays busy while the second reads from the cache.
func (s isa) addNormal() {
	begin("addNormal"+s.name, "func(dst, a []float64, stride, ahead int, weight, q []float64)")
	s.walkRows("weight", "q", func(w rowWalk, rows int, weight reg.Register) {
		w.dots("q", rows, 0, 1)
		if rows == 1 {
			VMULSD(at(weight, 0), reg.X0, reg.X0)
		} else {
			VMULPD(at(weight, 0), reg.Y0, reg.Y0)
		}
		for i := rows - 1; i >= 0; i-- {
			if i > 0 {
				VPERMPD(U8(i), reg.Y0, ymm(i))
			}
			VBROADCASTSD(xmm(i), s.vec(i))
		}
		w.combine(rows, 2, 3)
	})
}
