package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// singleWidth is routine.SingleWidth.
	singleWidth = 16
	// squarePrefetch is how many columns ahead the micro-kernel asks for panels.
	squarePrefetch = 8

	multiplySquareSignature = "func(c *[256]float32, alpha float32, x, y []float32, depth int)"
	solveSquareSignature    = "func(c, l *[256]float32)"
)

// columnVectors is the number of vectors in a column of a float32 panel.
func (s isa) columnVectors() int { return singleWidth / (2 * s.lanes) }

// inPanel addresses vector v of a column of a float32 panel.
func (s isa) inPanel(panel reg.Register, column, v int) Mem {
	return atSingle(panel, column*singleWidth+v*2*s.lanes)
}

// A band is some pairs of neighbouring columns of a square, held in registers.
//
// One broadcast fetches both entries of y for a pair. They meet a vector of x twice:
// with its even entries doubled, and with its odd ones. Broadcasting single entries
// would leave AVX-512 with more loads than FMAs.
type band struct {
	isa
	first, pairs int
}

// sum numbers the vector that sums a pair of columns with the even or the odd rows.
func (b band) sum(pair, v, odd int) int { return 2*(pair*b.columnVectors()+v) + odd }

// spare numbers the vectors that hold no sums.
func (b band) spare(i int) reg.Register { return b.vec(b.sum(b.pairs, 0, 0) + i) }

// multiplySquare takes 6, 6 and 4 columns with AVX2, and all 16 with AVX-512.
func (s isa) multiplySquare() {
	begin("multiplySquare"+s.name, multiplySquareSignature)
	c := integer("c")
	for j := range singleWidth {
		PREFETCHT0(s.inPanel(c, j, 0))
	}
	most := (s.registers - 1) / (2*s.columnVectors() + 1)
	for first := 0; first < singleWidth; first += 2 * most {
		b := band{s, first, min(most, (singleWidth-first)/2)}
		b.accumulate()
		b.addTo(c)
	}
	end()
}

func (b band) accumulate() {
	b.zeroRange(0, b.sum(b.pairs, 0, 0))
	x, y, depth := base("x"), base("y"), integer("depth")
	for _, unroll := range []int{depthUnroll, 1} {
		countDown(depth, unroll, func() {
			for k := range unroll {
				b.outerProduct(x, y, k)
			}
			advanceBytes(unroll*singleWidth*singleSize, x, y)
		})
	}
}

func (b band) outerProduct(x, y reg.Register, k int) {
	for pair := range b.pairs {
		VBROADCASTSD(atSingle(y, k*singleWidth+b.first+2*pair), b.spare(pair))
	}
	entries := b.spare(b.pairs)
	for v := range b.columnVectors() {
		for odd, double := range []func(...Op){VMOVSLDUP, VMOVSHDUP} {
			double(b.inPanel(x, k, v), entries)
			for pair := range b.pairs {
				VFMADD231PS(b.spare(pair), entries, b.vec(b.sum(pair, v, odd)))
			}
		}
	}
	if b.first == 0 {
		PREFETCHT0(b.inPanel(x, k+squarePrefetch, 0))
		PREFETCHT0(b.inPanel(y, k+squarePrefetch, 0))
	}
}

// addTo sorts the sums into columns, and adds alpha times them to c.
func (b band) addTo(c reg.Register) {
	alpha, low, high := b.spare(0), b.spare(1), b.spare(2)
	VBROADCASTSS(address(Param("alpha")), alpha)
	for pair := range b.pairs {
		for v := range b.columnVectors() {
			even, odd := b.vec(b.sum(pair, v, 0)), b.vec(b.sum(pair, v, 1))
			VUNPCKLPS(odd, even, low)
			VUNPCKHPS(odd, even, high)
			VUNPCKLPD(high, low, even)
			VUNPCKHPD(high, low, odd)
			for j, column := range []reg.Register{even, odd} {
				target := b.inPanel(c, b.first+2*pair+j, v)
				VFMADD213PS(target, alpha, column)
				VMOVUPS(column, target)
			}
		}
	}
}

func (s isa) solveSquare(g grid) {
	begin("solveSquare"+s.name, solveSquareSignature)
	c, l, vectors := integer("c"), integer("l"), s.columnVectors()
	factor, offset := s.vec(vectors), s.vec(vectors+1)
	VBROADCASTSS(g.flush, offset)
	for j := range singleWidth {
		for v := range vectors {
			VMOVUPS(s.inPanel(c, j, v), s.vec(v))
		}
		for k := range j {
			VBROADCASTSS(atSingle(l, k*singleWidth+j), factor)
			for v := range vectors {
				VFNMADD231PS(s.inPanel(c, k, v), factor, s.vec(v))
			}
		}
		VBROADCASTSS(atSingle(l, j*singleWidth+j), factor)
		for v := range vectors {
			VFMADD213PS(offset, factor, s.vec(v))
			VSUBPS(offset, s.vec(v), s.vec(v))
			VMOVUPS(s.vec(v), s.inPanel(c, j, v))
		}
	}
	end()
}
