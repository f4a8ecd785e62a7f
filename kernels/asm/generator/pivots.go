package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The routines here are the loops of a simplex pivot, whose contracts are in internal/simd/dispatch.
// The second-level cache sets their pace, so AVX-512 shares those of AVX2.

// strips emits body for strips of the given numbers of vectors, the widest first, until count floats are done.
func (s isa) strips(count reg.Register, widths []int, pointers []reg.Register, body func(vectors int)) {
	for _, vectors := range widths {
		countDown(count, vectors*s.lanes, func() {
			body(vectors)
			advance(vectors*s.lanes, pointers...)
		})
	}
}

// eachOf emits body for each index k of the named slice, which is not empty.
func eachOf(slice string, body func(k reg.Register)) {
	k, count, loop := GP64(), length(slice), newLabel("each")
	XORQ(k, k)
	place(loop)
	body(k)
	INCQ(k)
	CMPQ(k, count)
	JL(loop)
}

// combine holds a strip of dst in registers while it visits the rows.
func (s isa) combine() {
	const factor = 15
	begin("combine"+s.name, "func(dst, a []float64, stride int, index []int32, coefficient []float64)")
	dst, a, stride, index, coefficient := base("dst"), base("a"), byteCount("stride"), base("index"), base("coefficient")
	s.strips(length("dst"), []int{12, 8, 4, 3, 2, 1}, []reg.Register{dst, a}, func(vectors int) {
		for v := range vectors {
			VMOVUPD(at(dst, v*s.lanes), s.vec(v))
		}
		eachOf("index", func(k reg.Register) {
			row := GP64()
			MOVLQSX(Mem{Base: index, Index: k, Scale: 4}, row)
			IMULQ(stride, row)
			ADDQ(a, row)
			VBROADCASTSD(Mem{Base: coefficient, Index: k, Scale: floatSize}, s.vec(factor))
			for v := range vectors {
				VFMADD231PD(at(row, v*s.lanes), s.vec(factor), s.vec(v))
			}
		})
		for v := range vectors {
			VMOVUPD(s.vec(v), at(dst, v*s.lanes))
		}
	})
	end()
}

func (s isa) eliminateRows() {
	const widest, entry, multiplier = 4, 14, 15
	begin("eliminateRows"+s.name, "func(squares, a []float64, stride int, factor, row []float64)")
	squares, a, stride, factor, row := base("squares"), base("a"), byteCount("stride"), base("factor"), base("row")
	s.strips(length("row"), []int{widest, 1}, []reg.Register{squares, a, row}, func(vectors int) {
		for v := range vectors {
			s.zero(v)
			VMOVUPD(at(row, v*s.lanes), s.vec(widest+v))
		}
		line := clone(a)
		eachOf("factor", func(k reg.Register) {
			VBROADCASTSD(Mem{Base: factor, Index: k, Scale: floatSize}, s.vec(multiplier))
			for v := range vectors {
				VMOVUPD(at(line, v*s.lanes), s.vec(entry))
				VFNMADD231PD(s.vec(widest+v), s.vec(multiplier), s.vec(entry))
				VMOVUPD(s.vec(entry), at(line, v*s.lanes))
				VFMADD231PD(s.vec(entry), s.vec(entry), s.vec(v))
			}
			ADDQ(stride, line)
		})
		for v := range vectors {
			VMOVUPD(s.vec(v), at(squares, v*s.lanes))
		}
	})
	end()
}

func (s isa) scores() {
	const best, zero, floor, dual, above, below = 0, 1, 2, 3, 4, 5
	const leastSquare = 0x1p-1000 // as in package routine
	v := s.vec
	begin("scores"+s.name, "func(dst, duals, least, most, squares []float64) float64")
	s.zeroRange(best, floor)
	s.constant(math.Float64bits(leastSquare), floor)
	s.eachVector([]string{"dst", "duals", "least", "most", "squares"}, func(at func(string) Mem) {
		VMOVUPD(at("duals"), v(dual))
		VMOVUPD(at("least"), v(below))
		VSUBPD(at("most"), v(dual), v(above))
		VSUBPD(v(dual), v(below), v(below))
		VMAXPD(v(below), v(above), v(above))
		VMAXPD(v(zero), v(above), v(above))
		VMULPD(v(above), v(above), v(above))
		VADDPD(at("squares"), v(floor), v(below))
		VDIVPD(v(below), v(above), v(above))
		VMOVUPD(v(above), at("dst"))
		s.keepLarger(above, best)
	})
	s.finish(0, 1, dual)
}

// crossings stores four indices for every vector, with those that cross packed first by a table, and so has no branch.
func (s isa) crossings() {
	const step, first, four, moved, packed = 0, 1, 2, 3, 4
	table := GLOBL("packedLanes", RODATA|NOPTR)
	for mask := range 1 << s.lanes {
		lanes := make([]int, 0, 2*s.lanes)
		for lane := range s.lanes {
			if mask>>lane&1 == 1 {
				lanes = append(lanes, lane)
			}
		}
		for k, lane := range lanes[:s.lanes] {
			DATA(4*(mask*s.lanes+k), U32(lane))
		}
	}
	begin("crossings"+s.name, "func(dst []int32, first int, values, falls []float64, step float64) int")
	dst, values, falls, count, lanes, word := base("dst"), base("values"), base("falls"), GP64(), GP64(), GP64()
	s.broadcastParam("step", step)
	VPBROADCASTD(address(Param("first")), xmm(first))
	MOVQ(U32(s.lanes), word)
	VMOVQ(word, xmm(four))
	VPBROADCASTD(xmm(four), xmm(four))
	LEAQ(table, lanes)
	XORQ(count, count)
	s.strips(length("values"), []int{1}, []reg.Register{values, falls}, func(int) {
		mask := GP64()
		VMOVUPD(at(values, 0), s.vec(moved))
		VFNMADD231PD(at(falls, 0), s.vec(step), s.vec(moved))
		VXORPD(at(values, 0), s.vec(moved), s.vec(moved))
		VMOVMSKPD(s.vec(moved), mask.As32())
		SHLQ(U8(4), mask)
		VPADDD(Mem{Base: lanes, Index: mask, Scale: 1}, xmm(first), xmm(packed))
		VMOVDQU(xmm(packed), Mem{Base: dst, Index: count, Scale: 4})
		POPCNTQ(mask, mask)
		ADDQ(mask, count)
		VPADDD(xmm(four), xmm(first), xmm(first))
	})
	Store(count, ReturnIndex(0))
	end()
}
