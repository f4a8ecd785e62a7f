package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

// vectorUnroll covers the latency of an FMA when loads set the pace.
const vectorUnroll = 4

func (s isa) dot() {
	begin("dot"+s.name, "func(x, y []float64) float64")
	x, y, count := base("x"), base("y"), length("x")
	s.setTailMask(count)
	s.zeroRange(0, vectorUnroll)
	s.sweep(count, vectorUnroll, []reg.Register{x, y}, func(v int, masked bool) {
		s.load(at(x, v*s.lanes), 4, masked)
		VFMADD231PD(s.operand(at(y, v*s.lanes), 5, masked), s.vec(4), s.vec(v))
	})
	VADDPD(s.vec(1), s.vec(0), s.vec(0))
	VADDPD(s.vec(3), s.vec(2), s.vec(2))
	VADDPD(s.vec(2), s.vec(0), s.vec(0))
	s.sumLanes(0, 1)
	VZEROUPPER()
	Store(reg.X0, ReturnIndex(0))
	RET()
}

func (s isa) axpy() {
	begin("axpy"+s.name, "func(alpha float64, x, y []float64)")
	x, y, count := base("x"), base("y"), length("x")
	s.setTailMask(count)
	s.broadcastParam("alpha", 0)
	s.sweep(count, vectorUnroll, []reg.Register{x, y}, func(v int, masked bool) {
		s.load(at(y, v*s.lanes), 1, masked)
		VFMADD231PD(s.operand(at(x, v*s.lanes), 2, masked), s.vec(0), s.vec(1))
		s.store(1, at(y, v*s.lanes), masked)
	})
	end()
}

func (s isa) sqrt() {
	begin("sqrt"+s.name, "func(dst, x []float64)")
	dst, x, count := base("dst"), base("x"), length("x")
	s.setTailMask(count)
	s.sweep(count, 1, []reg.Register{dst, x}, func(_ int, masked bool) {
		VSQRTPD(s.operand(at(x, 0), 0, masked), s.vec(0))
		s.store(0, at(dst, 0), masked)
	})
	end()
}
