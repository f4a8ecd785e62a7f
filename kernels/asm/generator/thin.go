package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// crossRows keeps a vector of partial sums for each pair of one of four rows of
// x and one of lanes/2 rows of y.
func (s isa) crossRows() {
	begin("crossRows"+s.name, "func(sums, x, y []float64, stride, ahead int, weight []float64)")
	sums, x, y, weight, count := base("sums"), base("x"), base("y"), base("weight"), length("weight")
	rows := newSpacing(byteCount("stride"))
	later := byteCount("ahead")
	ADDQ(x, later)
	s.setTailMask(count)

	cols := s.lanes / 2
	pairs := groupRows * cols
	firstY, entries := pairs, pairs+cols
	for v := range pairs {
		s.load(at(sums, v*s.lanes), v, false)
	}
	s.sweep(count, 1, []reg.Register{x, y, weight, later}, func(_ int, masked bool) {
		s.load(at(weight, 0), entries, masked)
		for j := range cols {
			VMULPD(s.operand(rows.row(y, j), firstY+j, masked), s.vec(entries), s.vec(firstY+j))
		}
		PREFETCHT0(rows.row(later, 0))
		PREFETCHT0(rows.row(later, 1))
		for i := range groupRows {
			s.load(rows.row(x, i), entries, masked)
			for j := range cols {
				VFMADD231PD(s.vec(firstY+j), s.vec(entries), s.vec(i*cols+j))
			}
		}
	})
	for v := range pairs {
		s.store(v, at(sums, v*s.lanes), false)
	}
	end()
}

// crossColumns has a loop of its own for each shape of tile.
func (s isa) crossColumns() {
	begin("crossColumns"+s.name, "func(c []float64, cStride, rows, cols int, x, y []float64, stride, ahead, pace int, weight []float64)")
	rows, cols := integer("rows"), integer("cols")
	for vectors := 1; vectors <= 2; vectors++ {
		wider := newLabel("wider")
		CMPQ(cols, I32(s.lanes))
		JG(wider)
		s.setMask(cols)
		for height := 1; height <= s.lanes; height++ {
			taller := newLabel("taller")
			CMPQ(rows, I32(height))
			JG(taller)
			s.crossTile(height, vectors)
			end()
			place(taller)
		}
		place(wider)
		SUBQ(I32(s.lanes), cols)
	}
	end()
}

func (s isa) crossTile(rows, vectors int) {
	firstY := rows * vectors
	entry := firstY + vectors
	s.zeroRange(0, firstY)
	x, y, weight, stride := base("x"), base("y"), base("weight"), byteCount("stride")
	later, pace := byteCount("ahead"), integer("pace")
	ADDQ(x, later)
	countDown(length("weight"), 1, func() {
		VBROADCASTSD(at(weight, 0), s.vec(entry))
		for v := range vectors {
			VMULPD(s.operand(at(y, v*s.lanes), firstY+v, v == vectors-1), s.vec(entry), s.vec(firstY+v))
		}
		PREFETCHT0(at(later, 0))
		for i := range rows {
			VBROADCASTSD(at(x, i), s.vec(entry))
			for v := range vectors {
				VFMADD231PD(s.vec(firstY+v), s.vec(entry), s.vec(i*vectors+v))
			}
		}
		ADDQ(stride, x)
		ADDQ(stride, y)
		ADDQ(pace, later)
		advance(1, weight)
	})
	c, cStride := base("c"), byteCount("cStride")
	for i := range rows {
		for v := range vectors {
			sum := i*vectors + v
			VADDPD(at(c, v*s.lanes), s.vec(sum), s.vec(sum))
			s.store(sum, at(c, v*s.lanes), false)
		}
		ADDQ(cStride, c)
	}
}
