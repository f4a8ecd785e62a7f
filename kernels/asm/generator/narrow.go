package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// Adding an offset and taking it away again leaves a multiple of 2⁻⁶⁰, as
// routine.Narrow and routine.Flush explain.
const (
	narrowOffset = 0x1p-7
	flushOffset  = 0x1p-36
)

// A grid addresses the two offsets.
type grid struct{ narrow, flush Mem }

func newGrid() grid {
	offsets := GLOBL("gridOffsets", RODATA|NOPTR)
	DATA(0, U64(math.Float64bits(narrowOffset)))
	DATA(floatSize, U32(math.Float32bits(flushOffset)))
	return grid{offsets, offsets.Offset(floatSize)}
}

const narrowSignature = "func(panel []float32, a []float64, stride int, rowScale, columnScale []float64)"

// narrow stores the product of vectors i and scale as float32, by way of the offset.
func (s isa) narrow(i, scale, offset int, to Mem) {
	VFMADD213PD(s.vec(offset), s.vec(scale), s.vec(i))
	VSUBPD(s.vec(offset), s.vec(i), s.vec(i))
	s.storeSingles(i, to)
}

// narrowRows packs lanes rows at a time, while it prefetches the next.
func (s isa) narrowRows(g grid) {
	begin("packRows"+s.name, narrowSignature)
	rowScale, offset := 2*s.lanes, 2*s.lanes+1
	top, stride, nextRows := base("a"), byteCount("stride"), GP64()
	IMUL3Q(I32(s.lanes), stride, nextRows)
	VBROADCASTSD(g.narrow, s.vec(offset))
	firstColumn, scales := base("panel"), base("rowScale")
	countDown(length("rowScale"), s.lanes, func() {
		s.load(at(scales, 0), rowScale, false)
		panel, a, columnScale := clone(firstColumn), clone(top), base("columnScale")
		countDown(length("columnScale"), s.lanes, func() {
			s.load(at(columnScale, 0), s.lanes, false)
			row := clone(a)
			for i := range s.lanes {
				VMULPD(at(row, 0), s.vec(s.lanes), s.vec(i))
				PREFETCHT0(Mem{Base: row, Index: nextRows, Scale: 1})
				ADDQ(stride, row)
			}
			first := s.transpose()
			for k := range s.lanes {
				s.narrow(first+k, rowScale, offset, atSingle(panel, k*singleWidth))
			}
			advance(s.lanes, a, columnScale)
			advanceBytes(s.lanes*singleWidth*singleSize, panel)
		})
		ADDQ(nextRows, top)
		advance(s.lanes, scales)
		advanceBytes(s.lanes*singleSize, firstColumn)
	})
	end()
}

func (s isa) narrowColumns(g grid) {
	begin("packColumns"+s.name, narrowSignature)
	const entries, factor, offset, firstScale = 0, 1, 2, 3
	panel, a, stride := base("panel"), base("a"), byteCount("stride")
	rowScale, columnScale, depth := base("rowScale"), base("columnScale"), length("columnScale")
	nextCall := clone(stride)
	IMULQ(depth, nextCall)
	VBROADCASTSD(g.narrow, s.vec(offset))
	vectors := singleWidth / s.lanes
	for v := range vectors {
		s.load(at(rowScale, v*s.lanes), firstScale+v, false)
	}
	countDown(depth, 1, func() {
		VBROADCASTSD(at(columnScale, 0), s.vec(factor))
		for v := range vectors {
			from := at(a, v*s.lanes)
			VMULPD(from, s.vec(factor), s.vec(entries))
			prefetchLine(from.Idx(nextCall, 1))
			s.narrow(entries, firstScale+v, offset, atSingle(panel, v*s.lanes))
		}
		ADDQ(stride, a)
		advance(1, columnScale)
		advanceBytes(singleWidth*singleSize, panel)
	})
	end()
}

// prefetchLine prefetches m if its displacement is a whole number of cache lines.
func prefetchLine(m Mem) {
	if m.Disp%cacheLine == 0 {
		PREFETCHT0(m)
	}
}
