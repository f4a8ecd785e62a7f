package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa emits what differs between AVX2 and AVX-512. Vector registers are
// numbered by the routines. The tail mask lives in K1, or in Y15 with a copy for
// float32 entries in X14.
type isa struct {
	name      string
	lanes     int // of float64
	registers int
	masks     Mem
	entrySize int // bytes in an entry of the matrix of a row product
}

func newAVX2() isa {
	masks := GLOBL("masksAVX2", RODATA|NOPTR)
	for i, lane := range []I64{-1, -1, -1, -1, 0, 0, 0, 0} {
		DATA(i*floatSize, lane)
	}
	return isa{"AVX2", 4, 16, masks, floatSize}
}

func newAVX512() isa {
	masks := GLOBL("masksAVX512", RODATA|NOPTR)
	for count := range 9 {
		DATA(2*count, U16(1<<count-1))
	}
	return isa{"AVX512", 8, 32, masks, floatSize}
}

// single returns the isa for routines on float32 matrices.
func (s isa) single() isa {
	s.name, s.entrySize = "Single"+s.name, singleSize
	return s
}

// entryType names the type of a matrix's entries.
func (s isa) entryType() string { return fmt.Sprint("float", 8*s.entrySize) }

func (s isa) wide() bool { return s.lanes == 8 }

func xmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S128) }
func ymm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S256) }

func (s isa) vec(i int) reg.Register {
	if s.wide() {
		return reg.Vector.Lookup(reg.Index(i), reg.S512)
	}
	return ymm(i)
}

// half returns the lower half of vector i, which holds lanes float32 values.
func (s isa) half(i int) reg.Register {
	if s.wide() {
		return ymm(i)
	}
	return xmm(i)
}

func (s isa) zero(i int) {
	if i < 16 {
		VXORPD(xmm(i), xmm(i), xmm(i))
	} else {
		VPXORQ(s.vec(i), s.vec(i), s.vec(i))
	}
}

// zeroRange zeroes the vectors [low, high).
func (s isa) zeroRange(low, high int) {
	for i := low; i < high; i++ {
		s.zero(i)
	}
}

// setMask selects the first count lanes, 0 ≤ count ≤ lanes.
func (s isa) setMask(count reg.Register) {
	table := GP64()
	LEAQ(s.masks, table)
	if s.wide() {
		KMOVW(Mem{Base: table, Index: count, Scale: 2}, reg.K1)
		return
	}
	NEGQ(count)
	VMOVUPD(Mem{Base: table, Index: count, Scale: floatSize, Disp: 4 * floatSize}, reg.Y15)
	if s.entrySize == singleSize {
		VMOVUPS(Mem{Base: table, Index: count, Scale: singleSize, Disp: 4 * floatSize}, reg.X14)
	}
	NEGQ(count)
}

// setTailMask selects the first count mod lanes lanes.
func (s isa) setTailMask(count reg.Register) {
	tail := clone(count)
	ANDQ(I32(s.lanes-1), tail)
	s.setMask(tail)
}

// load reads vector i; lanes that are masked off become 0 and cannot fault.
func (s isa) load(from Mem, i int, masked bool) {
	switch {
	case !masked:
		VMOVUPD(from, s.vec(i))
	case s.wide():
		VMOVUPD_Z(from, reg.K1, s.vec(i))
	default:
		VMASKMOVPD(from, reg.Y15, s.vec(i))
	}
}

func (s isa) store(i int, to Mem, masked bool) {
	switch {
	case !masked:
		VMOVUPD(s.vec(i), to)
	case s.wide():
		VMOVUPD(s.vec(i), reg.K1, to)
	default:
		VMASKMOVPD(s.vec(i), reg.Y15, to)
	}
}

// operand returns from as a source operand, by way of vector spare if masked.
func (s isa) operand(from Mem, spare int, masked bool) Op {
	if !masked {
		return from
	}
	s.load(from, spare, true)
	return s.vec(spare)
}

// widened is operand for lanes entries of a matrix, as float64.
func (s isa) widened(from Mem, spare int, masked bool) Op {
	switch {
	case s.entrySize == floatSize:
		return s.operand(from, spare, masked)
	case !masked:
		VCVTPS2PD(from, s.vec(spare))
	case s.wide():
		VCVTPS2PD_Z(from, reg.K1, s.vec(spare))
	default:
		VMASKMOVPS(from, reg.X14, s.half(spare))
		VCVTPS2PD(s.half(spare), s.vec(spare))
	}
	return s.vec(spare)
}

// storeSingles rounds vector i, which it overwrites, to lanes float32 values.
func (s isa) storeSingles(i int, to Mem) {
	if s.wide() {
		VCVTPD2PS(s.vec(i), s.half(i))
	} else {
		VCVTPD2PSY(s.vec(i), s.half(i))
	}
	VMOVUPS(s.half(i), to)
}

// broadcastParam fills vector i with a float parameter.
func (s isa) broadcastParam(name string, i int) { VBROADCASTSD(address(Param(name)), s.vec(i)) }

// sweep emits a pass over count floats: unroll vectors at a time, then single
// vectors, then a tail under the mask, which setTailMask has set. body handles
// the vector at the given place after the pointers, which sweep advances.
func (s isa) sweep(count reg.Register, unroll int, pointers []reg.Register, body func(place int, masked bool)) {
	s.sweepBy(count, unroll, func(entries int) { advance(entries, pointers...) }, body)
}

// sweepBy is sweep for pointers that move advances.
func (s isa) sweepBy(count reg.Register, unroll int, move func(entries int), body func(place int, masked bool)) {
	pass := func(vectors int) {
		countDown(count, vectors*s.lanes, func() {
			for v := range vectors {
				body(v, false)
			}
			move(vectors * s.lanes)
		})
	}
	if unroll > 1 {
		pass(unroll)
	}
	pass(1)
	ifNonzero(count, func() { body(0, true) })
}

// fold adds the upper half of a 512-bit vector i to its lower half.
func (s isa) fold(i, spare int) {
	if s.wide() {
		VEXTRACTF64X4(U8(1), s.vec(i), ymm(spare))
		VADDPD(ymm(spare), ymm(i), ymm(i))
	}
}

// sumLanes leaves the sum of vector i in its first lane.
func (s isa) sumLanes(i, spare int) {
	s.fold(i, spare)
	VHADDPD(ymm(i), ymm(i), ymm(i))
	VEXTRACTF128(U8(1), ymm(i), xmm(spare))
	VADDSD(xmm(spare), xmm(i), xmm(i))
}

// sumLanesOfFour leaves the sums of vectors 0 to 3 in the lanes of Y0, adding in
// the same order as sumLanes.
func (s isa) sumLanesOfFour(spare int) {
	for i := range 4 {
		s.fold(i, spare)
	}
	VHADDPD(reg.Y1, reg.Y0, reg.Y0)
	VHADDPD(reg.Y3, reg.Y2, reg.Y2)
	VPERM2F128(U8(0x21), reg.Y2, reg.Y0, reg.Y1)
	VBLENDPD(U8(0b1100), reg.Y2, reg.Y0, reg.Y0)
	VADDPD(reg.Y1, reg.Y0, reg.Y0)
}

// transpose transposes the square in vectors [0, lanes) into [lanes, 2·lanes)
// or back into place, and returns the first vector of the result.
func (s isa) transpose() (first int) {
	n, v := s.lanes, s.vec
	for i := 0; i < n; i += 2 {
		VUNPCKLPD(v(i+1), v(i), v(n+i))
		VUNPCKHPD(v(i+1), v(i), v(n+i+1))
	}
	if !s.wide() {
		for i := range 2 {
			VPERM2F128(U8(0x20), v(n+i+2), v(n+i), v(i))
			VPERM2F128(U8(0x31), v(n+i+2), v(n+i), v(i+2))
		}
		return 0
	}
	const evenPairs, oddPairs = U8(0x88), U8(0xdd)
	for _, i := range []int{0, 1, 4, 5} {
		VSHUFF64X2(evenPairs, v(n+i+2), v(n+i), v(i))
		VSHUFF64X2(oddPairs, v(n+i+2), v(n+i), v(i+2))
	}
	for i := range 4 {
		VSHUFF64X2(evenPairs, v(i+4), v(i), v(n+i))
		VSHUFF64X2(oddPairs, v(i+4), v(i), v(n+i+4))
	}
	return n
}
