package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// tilePanels panels of y meet one of x in a full tile: 4×12 fills the 16
	// registers of AVX2, and 8×24 takes 29 of the 32 of AVX-512.
	tilePanels = 3
	// depthUnroll steps of the micro-kernel share one branch.
	depthUnroll = 4
	// panelPrefetch is how many floats ahead the micro-kernel asks for panels.
	panelPrefetch = 64
)

// A tile is a block of lanes rows by panels vectors, held in registers.
type tile struct {
	isa
	panels int
	step   reg.Register // bytes from one panel of y to the next
}

func (t tile) sum(row, panel int) int { return row*tilePanels + panel }

// spare numbers the four vectors that hold no sums. The last is AVX2's mask.
func (t tile) spare(i int) int { return t.lanes*tilePanels + i }

// panel addresses the float at an offset from y in one of the tile's panels.
func (t tile) panel(y reg.Register, panel, offset int) Mem {
	m := at(y, offset)
	if panel > 0 {
		m.Index, m.Scale = t.step, uint8(panel)
	}
	return m
}

// accumulate is the micro-kernel. It sets sum(i, p) = Σₖ x[k][i]·yₚ[k], and
// returns pointers to the ends of x and of the first panel of y.
func (t tile) accumulate(firstPanel reg.Register) (x, y reg.Register) {
	for i := range t.lanes {
		t.zeroRange(t.sum(i, 0), t.sum(i, t.panels))
	}
	x, y = base("x"), clone(firstPanel)
	depth := integer("depth")
	for _, unroll := range []int{depthUnroll, 1} {
		countDown(depth, unroll, func() {
			for k := range unroll {
				t.outerProduct(x, y, k*t.lanes)
			}
			advance(unroll*t.lanes, x, y)
		})
	}
	return x, y
}

func (t tile) outerProduct(x, y reg.Register, offset int) {
	for p := range t.panels {
		t.load(t.panel(y, p, offset), t.spare(p), false)
	}
	entry := t.vec(t.spare(tilePanels))
	for i := range t.lanes {
		VBROADCASTSD(at(x, offset+i), entry)
		for p := range t.panels {
			VFMADD231PD(t.vec(t.spare(p)), entry, t.vec(t.sum(i, p)))
		}
		if t.panels == tilePanels && i < t.panels && offset*floatSize%cacheLine == 0 {
			PREFETCHT0(t.panel(y, i, offset+panelPrefetch))
		}
	}
}

// eachTile emits full tiles while more than a tile's worth of count is left, and
// then a last tile of as many panels as remain. A panel is worth unit.
func (s isa) eachTile(y, count reg.Register, unit int, body func(t tile, last bool)) {
	step := byteCount("step")
	loop, last := newLabel("tile"), newLabel("lastTile")
	place(loop)
	CMPQ(count, I32(tilePanels*unit))
	JLE(last)
	body(tile{s, tilePanels, step}, false)
	for range tilePanels {
		ADDQ(step, y)
	}
	SUBQ(I32(tilePanels*unit), count)
	JMP(loop)
	place(last)
	for panels := tilePanels; panels > 1; panels-- {
		narrower := newLabel("narrower")
		CMPQ(count, I32((panels-1)*unit))
		JLE(narrower)
		body(tile{s, panels, step}, true)
		end()
		place(narrower)
	}
	body(tile{s, 1, step}, true)
	end()
}

func (s isa) multiplyStrip() {
	begin("multiplyStrip"+s.name, "func(c []float64, stride, rows, cols, slope int, alpha float64, x, y []float64, step, depth int)")
	c, stride, rows, cols := base("c"), byteCount("stride"), integer("rows"), integer("cols")
	y := base("y")
	s.eachTile(y, cols, s.lanes, func(t tile, last bool) {
		row := clone(c)
		firstRows(rows, s.lanes, func(int) {
			for offset := 0; offset < t.panels*s.lanes*floatSize; offset += cacheLine {
				PREFETCHT0(Mem{Base: row, Disp: offset})
			}
			ADDQ(stride, row)
		})
		t.accumulate(y)
		t.addTo(clone(c), stride, rows, cols, last)
		if !last {
			advance(tilePanels*s.lanes, c)
		}
	})
}

// addTo adds alpha times the tile to the matrix at row. In the last tile, row i
// ends after cols + i·slope entries.
func (t tile) addTo(row, stride, rows, cols reg.Register, last bool) {
	alpha, entries := t.spare(0), t.spare(1)
	t.broadcastParam("alpha", alpha)
	var slope reg.Register
	if last {
		slope = integer("slope")
		SUBQ(I32((t.panels-1)*t.lanes), cols)
	}
	firstRows(rows, t.lanes, func(i int) {
		if last {
			t.setMask(cols)
			ADDQ(slope, cols)
		}
		for p := range t.panels {
			masked := last && p == t.panels-1
			t.load(at(row, p*t.lanes), entries, masked)
			VFMADD231PD(t.vec(t.sum(i, p)), t.vec(alpha), t.vec(entries))
			t.store(entries, at(row, p*t.lanes), masked)
		}
		ADDQ(stride, row)
	})
}

func (s isa) solvePanels() {
	begin("solvePanels"+s.name, "func(x, y []float64, step, panels, depth int, inverse []float64)")
	y, inverse := base("y"), base("inverse")
	s.eachTile(y, integer("panels"), 1, func(t tile, _ bool) {
		diagonal, target := t.accumulate(y)
		for j := range s.lanes {
			for p := range t.panels {
				s.load(t.panel(target, p, j*s.lanes), t.spare(0), false)
				VSUBPD(s.vec(t.sum(j, p)), s.vec(t.spare(0)), s.vec(t.sum(j, p)))
			}
		}
		for j := range s.lanes {
			t.eliminate(j, diagonal, at(inverse, j))
			for p := range t.panels {
				s.store(t.sum(j, p), t.panel(target, p, j*s.lanes), false)
			}
		}
	})
}

// eliminate finishes column j of the solution and takes it from the later ones.
// A dropped column is cleared, since 0·NaN would not be 0.
func (t tile) eliminate(j int, diagonal reg.Register, inverse Mem) {
	factor, kept := t.vec(t.spare(0)), newLabel("kept")
	CMPQ(inverse, I8(0))
	JNE(kept)
	t.zeroRange(t.sum(j, 0), t.sum(j, t.panels))
	place(kept)
	VBROADCASTSD(inverse, factor)
	for p := range t.panels {
		VMULPD(factor, t.vec(t.sum(j, p)), t.vec(t.sum(j, p)))
	}
	for i := j + 1; i < t.lanes; i++ {
		VBROADCASTSD(at(diagonal, j*t.lanes+i), factor)
		for p := range t.panels {
			VFNMADD231PD(t.vec(t.sum(j, p)), factor, t.vec(t.sum(i, p)))
		}
	}
}
