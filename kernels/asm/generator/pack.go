package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const packSignature = "func(panel, a []float64, stride, count, depth int, scale []float64)"

func (s isa) packRows() {
	begin("packRows"+s.name, packSignature)
	panel, a, stride := base("panel"), base("a"), byteCount("stride")
	rows, depth := integer("count"), integer("depth")
	scale, scaled := base("scale"), length("scale")
	nextPanel := GP64()
	IMUL3Q(I32(s.lanes), stride, nextPanel)
	s.setTailMask(depth)
	s.sweep(depth, 1, []reg.Register{a, scale}, func(_ int, masked bool) {
		s.zeroRange(1, s.lanes)
		row := clone(a)
		firstRows(rows, s.lanes, func(i int) {
			s.load(at(row, 0), i, masked)
			PREFETCHT0(Mem{Base: row, Index: nextPanel, Scale: 1})
			ADDQ(stride, row)
		})
		ifNonzero(scaled, func() {
			s.load(at(scale, 0), s.lanes, masked)
			for i := range s.lanes {
				VMULPD(s.vec(s.lanes), s.vec(i), s.vec(i))
			}
		})
		first := s.transpose()
		for i := range s.lanes {
			s.store(first+i, at(panel, i*s.lanes), false)
		}
		advance(s.lanes*s.lanes, panel)
	})
	end()
}

func (s isa) unpackRows() {
	begin("unpackRows"+s.name, "func(panel, a []float64, stride, count, depth int)")
	panel, a, stride := base("panel"), base("a"), byteCount("stride")
	rows, depth := integer("count"), integer("depth")
	s.setTailMask(depth)
	s.sweep(depth, 1, []reg.Register{a}, func(_ int, masked bool) {
		for i := range s.lanes {
			s.load(at(panel, i*s.lanes), i, false)
		}
		first := s.transpose()
		row := clone(a)
		firstRows(rows, s.lanes, func(i int) {
			s.store(first+i, at(row, 0), masked)
			ADDQ(stride, row)
		})
		advance(s.lanes*s.lanes, panel)
	})
	end()
}

func (s isa) packColumns() {
	begin("packColumns"+s.name, packSignature)
	panel, a, stride := base("panel"), base("a"), byteCount("stride")
	depth, scale, scaled := integer("depth"), base("scale"), length("scale")
	nextCall := clone(stride)
	IMULQ(depth, nextCall)
	s.setMask(integer("count"))
	countDown(depth, 1, func() {
		s.load(at(a, 0), 0, true)
		PREFETCHT0(Mem{Base: a, Index: nextCall, Scale: 1})
		ifNonzero(scaled, func() {
			VBROADCASTSD(at(scale, 0), s.vec(1))
			VMULPD(s.vec(1), s.vec(0), s.vec(0))
			advance(1, scale)
		})
		s.store(0, at(panel, 0), false)
		ADDQ(stride, a)
		advance(s.lanes, panel)
	})
	end()
}
