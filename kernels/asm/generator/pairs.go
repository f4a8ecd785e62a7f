package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The routines here are those of internal/simd/dispatch, which states their contracts.

// eachVector emits body for every whole vector of the first named slice. body
// addresses the current vector of any of them by name.
func (s isa) eachVector(names []string, body func(at func(name string) Mem)) {
	bases := make(map[string]reg.Register)
	for _, name := range names {
		bases[name] = base(name)
	}
	count, index := length(names[0]), GP64()
	XORQ(index, index)
	countDown(count, s.lanes, func() {
		body(func(name string) Mem { return Mem{Base: bases[name], Index: index, Scale: floatSize} })
		ADDQ(I32(s.lanes), index)
	})
}

func (s isa) constant(bits uint64, i int) {
	word := GP64()
	MOVQ(U64(bits), word)
	VMOVQ(word, xmm(i))
	VBROADCASTSD(xmm(i), s.vec(i))
}

// keepLarger raises vector best to vector i, and leaves it alone where that is NaN.
func (s isa) keepLarger(i, best int) { VMAXPD(s.vec(best), s.vec(i), s.vec(best)) }

// finish returns the sums of the first vectors and then the maxima of the next.
func (s isa) finish(sums, maxima, spare int) {
	for i := range sums + maxima {
		if i < sums {
			s.sumLanes(i, spare)
		} else {
			s.maxLanes(i, spare)
		}
		VMOVSD(xmm(i), address(ReturnIndex(i)))
	}
	end()
}

func (s isa) maxLanes(i, spare int) {
	if s.wide() {
		VEXTRACTF64X4(U8(1), s.vec(i), ymm(spare))
		VMAXPD(ymm(spare), ymm(i), ymm(i))
	}
	VEXTRACTF128(U8(1), ymm(i), xmm(spare))
	VMAXPD(xmm(spare), xmm(i), xmm(i))
	VUNPCKHPD(xmm(i), xmm(i), xmm(spare))
	VMAXSD(xmm(spare), xmm(i), xmm(i))
}

func (s isa) addProduct() {
	const alpha, scaled, sum = 0, 1, 2
	v := s.vec
	begin("addProduct"+s.name, "func(dst, base []float64, alpha float64, a, b []float64)")
	s.broadcastParam("alpha", alpha)
	s.eachVector([]string{"dst", "base", "a", "b"}, func(at func(string) Mem) {
		VMULPD(at("a"), v(alpha), v(scaled))
		VMOVUPD(at("base"), v(sum))
		VFMADD231PD(at("b"), v(scaled), v(sum))
		VMOVUPD(v(sum), at("dst"))
	})
	end()
}

func (s isa) assess() {
	const products, squares, objective, worst, sign, one, magnitude, t, z, bound, a, b = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
	v := s.vec
	begin("assess"+s.name, "func(sign float64, t, z, bound, finite, x, inverse, residual, rd, theta []float64) (products, squares, objective, worst float64)")
	s.zeroRange(0, sign)
	s.broadcastParam("sign", sign)
	s.constant(math.Float64bits(1), one)
	s.constant(math.MaxInt64, magnitude)
	s.eachVector([]string{"t", "z", "bound", "finite", "x", "inverse", "residual", "rd", "theta"}, func(at func(string) Mem) {
		VMOVUPD(at("t"), v(t))
		VMOVUPD(at("z"), v(z))
		VMOVUPD(at("bound"), v(bound))

		VMOVUPD(at("finite"), v(a))
		VDIVPD(v(t), v(a), v(a))
		VMOVUPD(v(a), at("inverse"))
		VFMADD213PD(at("theta"), v(z), v(a))
		VMOVUPD(v(a), at("theta"))

		VMOVUPD(at("rd"), v(a))
		VFNMADD231PD(v(sign), v(z), v(a))
		VMOVUPD(v(a), at("rd"))

		VMULPD(v(t), v(z), v(a))
		VADDPD(v(a), v(products), v(products))
		VFMADD231PD(v(a), v(a), v(squares))
		VFMADD231PD(v(bound), v(z), v(objective))

		VMOVUPD(at("x"), v(a))
		VSUBPD(v(bound), v(a), v(a))
		VFMSUB213PD(v(t), v(sign), v(a))
		VMULPD(at("finite"), v(a), v(a))
		VMOVUPD(v(a), at("residual"))
		s.and(magnitude, a, a)
		s.and(magnitude, bound, b)
		VADDPD(v(one), v(b), v(b))
		VDIVPD(v(b), v(a), v(a))
		s.keepLarger(a, worst)
	})
	s.finish(3, 1, a)
}

// and keeps to AVX-512F, which has no VANDPD.
func (s isa) and(i, j, dst int) {
	if s.wide() {
		VPANDQ(s.vec(i), s.vec(j), s.vec(dst))
	} else {
		VANDPD(s.vec(i), s.vec(j), s.vec(dst))
	}
}

func (s isa) eliminate() {
	const sign, a, b = 0, 1, 2
	v := s.vec
	begin("eliminate"+s.name, "func(sign float64, z, inverse, residual, rc, h []float64)")
	s.broadcastParam("sign", sign)
	s.eachVector([]string{"z", "inverse", "residual", "rc", "h"}, func(at func(string) Mem) {
		VMOVUPD(at("rc"), v(a))
		VMOVUPD(at("z"), v(b))
		VFNMADD231PD(at("residual"), v(b), v(a))
		VMULPD(at("inverse"), v(a), v(a))
		VFNMADD213PD(at("h"), v(sign), v(a))
		VMOVUPD(v(a), at("h"))
	})
	end()
}

func (s isa) substitute() {
	const zdt, tdz, dtdz, squares, primalRate, dualRate, zero, sign, z, dt, dz, a = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
	v := s.vec
	begin("substitute"+s.name, "func(sign float64, t, z, finite, inverse, residual, rc, dx, unadjusted, dt, dz []float64) (zdt, tdz, dtdz, squares, primalRate, dualRate float64)")
	s.zeroRange(0, sign)
	s.broadcastParam("sign", sign)
	s.eachVector([]string{"t", "z", "finite", "inverse", "residual", "rc", "dx", "unadjusted", "dt", "dz"}, func(at func(string) Mem) {
		VMOVUPD(at("z"), v(z))
		VMOVUPD(at("dx"), v(dt))
		VMOVUPD(at("unadjusted"), v(dz))
		VSUBPD(v(dt), v(dz), v(a))
		VMULPD(v(z), v(a), v(a))
		VFMADD231PD(v(a), v(a), v(squares))

		VFMADD213PD(at("residual"), v(sign), v(dt))
		VMULPD(at("finite"), v(dt), v(dt))
		VMOVUPD(v(dt), at("dt"))
		VFMADD213PD(at("residual"), v(sign), v(dz))
		VFNMADD213PD(at("rc"), v(z), v(dz))
		VMULPD(at("inverse"), v(dz), v(dz))
		VMOVUPD(v(dz), at("dz"))

		VFMADD231PD(v(z), v(dt), v(zdt))
		VFMADD231PD(at("t"), v(dz), v(tdz))
		VFMADD231PD(v(dt), v(dz), v(dtdz))
		VFNMADD132PD(at("inverse"), v(zero), v(dt))
		s.keepLarger(dt, primalRate)
		VSUBPD(v(dz), v(zero), v(dz))
		VDIVPD(v(z), v(dz), v(dz)) // 0/0 where the bound is infinite
		s.keepLarger(dz, dualRate)
	})
	s.finish(4, 2, a)
}

func (s isa) centre() {
	const primal, dual, low, high, zero, least, product, a = 0, 1, 2, 3, 4, 5, 6, 7
	v := s.vec
	begin("centre"+s.name, "func(primal, dual, low, high float64, t, z, dt, dz, base, rc []float64)")
	for i, name := range []string{"primal", "dual", "low", "high"} {
		s.broadcastParam(name, i)
	}
	s.zero(zero)
	VSUBPD(v(high), v(zero), v(least))
	s.eachVector([]string{"t", "z", "dt", "dz", "base", "rc"}, func(at func(string) Mem) {
		VMOVUPD(at("t"), v(product))
		VFMADD231PD(at("dt"), v(primal), v(product))
		VMOVUPD(at("z"), v(a))
		VFMADD231PD(at("dz"), v(dual), v(a))
		VMULPD(v(a), v(product), v(product))

		VMAXPD(v(low), v(product), v(a))
		VMINPD(v(high), v(a), v(a))
		VSUBPD(v(product), v(a), v(a))
		VMAXPD(v(least), v(a), v(a))
		VADDPD(at("base"), v(a), v(a))
		VMOVUPD(v(a), at("rc"))
	})
	end()
}
