package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sparseUnroll entries of a row are handled at a time.
const sparseUnroll = 8

// A sparseWalk steps through compressed rows.
type sparseWalk struct {
	ones                bool // the values are all 1 and are not loaded
	start, index, value reg.Register
	row                 reg.Register
}

func sparseRoutines() {
	const rows = "order []uint8, start []int, index []int32, value []float64"
	for _, ones := range []bool{false, true} {
		kind := "Sparse"
		if ones {
			kind = "Ones"
		}
		begin("mulVec"+kind, "func(dst []float64, "+rows+", x []float64)")
		x := base("x")
		walkSparse(ones, "dst", func(w sparseWalk, dst Mem) {
			w.gather(x)
			VMOVSD(reg.X0, dst)
		})

		begin("addMulTransVec"+kind, "func(dst []float64, "+rows+", x []float64)")
		dst := base("dst")
		walkSparse(ones, "x", func(w sparseWalk, x Mem) {
			unlessZero(x, func() {
				VMOVSD(x, reg.X0)
				w.scatter(dst)
			})
		})

		begin("addNormal"+kind, "func(dst []float64, "+rows+", weight, q []float64)")
		dst, q := base("dst"), base("q")
		walkSparse(ones, "weight", func(w sparseWalk, weight Mem) {
			unlessZero(weight, func() {
				w.gather(q)
				VMULSD(weight, reg.X0, reg.X0)
				w.scatter(dst)
			})
		})

		combineSparse(ones, kind)
	}
}

func combineSparse(ones bool, kind string) {
	begin("combine"+kind, "func(dst []float64, rows []int32, start []int, index []int32, value, coefficient []float64)")
	w := sparseWalk{ones, base("start"), base("index"), base("value"), GP64()}
	dst, rows, coefficient := base("dst"), base("rows"), base("coefficient")
	countDown(length("rows"), 1, func() {
		MOVLQSX(Mem{Base: rows}, w.row)
		VMOVSD(at(coefficient, 0), reg.X0)
		w.scatter(dst)
		advanceBytes(4, rows)
		advance(1, coefficient)
	})
	end()
}

// walkSparse emits body for each row, with its entry in the vector perRow. The
// hardware cannot foresee rows that come out of order, so each one prefetches
// its counterpart in the next block.
func walkSparse(ones bool, perRow string, body func(w sparseWalk, entry Mem)) {
	w := sparseWalk{ones, base("start"), base("index"), base("value"), GP64()}
	vector, order, count := base(perRow), base("order"), length("order")
	blockEntries := GP64()
	MOVQ(at(w.start, 0).Idx(count, 8), blockEntries)
	SUBQ(at(w.start, 0), blockEntries)
	countDown(count, 1, func() {
		MOVBQZX(Mem{Base: order}, w.row)
		INCQ(order)
		later := clone(blockEntries)
		ADDQ(at(w.start, 0).Idx(w.row, 8), later)
		PREFETCHT0(Mem{Base: w.index, Index: later, Scale: 4})
		if !ones {
			PREFETCHT0(w.valueAt(later, 0))
			PREFETCHT0(w.valueAt(later, cacheLine/floatSize))
		}
		body(w, at(vector, 0).Idx(w.row, floatSize))
	})
	end()
}

// unlessZero emits body to run if the float is neither 0 nor −0.
func unlessZero(float Mem, body func()) {
	bits := GP64()
	MOVQ(float, bits)
	ADDQ(bits, bits)
	ifNonzero(bits, body)
}

// bounds returns the position of the row's first entry and their number.
func (w sparseWalk) bounds() (position, count reg.Register) {
	position, count = GP64(), GP64()
	MOVQ(at(w.start, 0).Idx(w.row, 8), position)
	MOVQ(at(w.start, 1).Idx(w.row, 8), count)
	SUBQ(position, count)
	return position, count
}

// element addresses the float of vector that entry position+k refers to.
func (w sparseWalk) element(vector, position reg.Register, k int) Mem {
	column := GP64()
	MOVL(Mem{Base: w.index, Index: position, Scale: 4, Disp: 4 * k}, column.As32())
	return Mem{Base: vector, Index: column, Scale: floatSize}
}

func (w sparseWalk) valueAt(position reg.Register, k int) Mem {
	return Mem{Base: w.value, Index: position, Scale: floatSize, Disp: floatSize * k}
}

// gather leaves the product of the row with x in X0. Long rows are gathered
// into vectors by plain loads, which on Zen 5 are faster than
// VGATHERDPD.
func (w sparseWalk) gather(x reg.Register) {
	position, count := w.bounds()
	short := newLabel("short")
	VXORPD(reg.X0, reg.X0, reg.X0)
	CMPQ(count, I32(sparseUnroll))
	JL(short)
	for pair := 1; pair < sparseUnroll/2; pair++ {
		VXORPD(xmm(pair), xmm(pair), xmm(pair))
	}
	countDown(count, sparseUnroll, func() {
		for pair := range sparseUnroll / 2 {
			VMOVSD(w.element(x, position, 2*pair), reg.X4)
			VMOVHPD(w.element(x, position, 2*pair+1), reg.X4, reg.X4)
			if w.ones {
				VADDPD(reg.X4, xmm(pair), xmm(pair))
			} else {
				VFMADD231PD(w.valueAt(position, 2*pair), reg.X4, xmm(pair))
			}
		}
		ADDQ(I32(sparseUnroll), position)
	})
	VADDPD(reg.X1, reg.X0, reg.X0)
	VADDPD(reg.X3, reg.X2, reg.X2)
	VADDPD(reg.X2, reg.X0, reg.X0)
	VHADDPD(reg.X0, reg.X0, reg.X0)
	place(short)
	countDown(count, 1, func() {
		if w.ones {
			VADDSD(w.element(x, position, 0), reg.X0, reg.X0)
		} else {
			VMOVSD(w.element(x, position, 0), reg.X4)
			VFMADD231SD(w.valueAt(position, 0), reg.X4, reg.X0)
		}
		INCQ(position)
	})
}

// scatter adds the row times X0 to dst.
func (w sparseWalk) scatter(dst reg.Register) {
	position, count := w.bounds()
	for _, unroll := range []int{sparseUnroll, 1} {
		countDown(count, unroll, func() {
			for k := range unroll {
				target := w.element(dst, position, k)
				if w.ones {
					VADDSD(target, reg.X0, reg.X1)
				} else {
					VMOVSD(w.valueAt(position, k), reg.X1)
					VFMADD213SD(target, reg.X0, reg.X1)
				}
				VMOVSD(reg.X1, target)
			}
			ADDQ(I32(unroll), position)
		})
	}
}
