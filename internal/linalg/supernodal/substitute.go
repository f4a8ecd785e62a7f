package supernodal

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// minVectorWidth is the narrowest panel that vector kernels solve with faster
// than plain loops.
const minVectorWidth = 5

// A substitution solves with the panels of L on one thread.
type substitution struct {
	*Factor
	poller   *poll.Poller
	gathered []float64
	// wide is nil in a task. Otherwise it shares large panels among the threads.
	wide *widePanels
}

// forward applies L⁻¹ to x for a run of supernodes, and then S.
func (u *substitution) forward(x []float64, run span) {
	f := u.Factor
	for id := run.low; id < run.high; id++ {
		s := &f.nodes[id]
		if u.poller.Stop(int(s.width) * s.height()) {
			return
		}
		rows := f.rowsBelow(s)
		if s.width == 1 {
			column := f.values[s.valuesAt+1:][:len(rows)]
			v := divide(x[s.first], f.values[s.valuesAt])
			x[s.first] = v * s.sign()
			for k, i := range rows {
				x[i] -= v * column[k]
			}
			continue
		}
		own := x[s.first:][:s.width]
		if s.width < minVectorWidth {
			forwardNarrow(x, own, f.values[s.valuesAt:], rows)
		} else {
			top, below, product := f.panelRows(s, 0, len(own)), f.panelRows(s, len(own), s.height()), u.gathered[:len(rows)]
			if u.wide != nil && isWide(s) {
				u.wide.forward(top, below, own, product)
			} else {
				kernels.SolveLower(top, own)
				kernels.MulVec(product, below, own)
			}
			for k, i := range rows {
				x[i] -= product[k]
			}
		}
		if s.negative {
			floats.Scale(-1, own)
		}
	}
}

// backward applies L⁻ᵀ to x for a run of supernodes.
func (u *substitution) backward(x []float64, run span) {
	f := u.Factor
	for id := run.high - 1; id >= run.low; id-- {
		s := &f.nodes[id]
		if u.poller.Stop(int(s.width) * s.height()) {
			return
		}
		rows := f.rowsBelow(s)
		switch {
		case s.width == 1:
			column, v := f.values[s.valuesAt+1:][:len(rows)], x[s.first]
			for k, i := range rows {
				v -= x[i] * column[k]
			}
			x[s.first] = divide(v, f.values[s.valuesAt])
		case s.width < minVectorWidth:
			backwardNarrow(x, x[s.first:][:s.width], f.values[s.valuesAt:], rows)
		default:
			own, negated := x[s.first:][:s.width], u.gathered[:len(rows)]
			for k, i := range rows {
				negated[k] = -x[i]
			}
			top, below := f.panelRows(s, 0, len(own)), f.panelRows(s, len(own), s.height())
			if u.wide != nil && isWide(s) {
				u.wide.backward(top, below, own, negated)
			} else {
				kernels.AddMulTransVec(own, below, negated)
				kernels.SolveLowerTrans(top, own)
			}
		}
	}
}

// forwardNarrow is the forward step for a panel of two to four columns, whose
// part of x is own.
func forwardNarrow(x, own, panel []float64, rows []int32) {
	w := len(own)
	for k := range own {
		own[k] = divide(own[k]-dot(own[:k], panel[k*w:]), panel[k*w+k])
	}
	panel = panel[w*w:]
	a, b := own[0], own[1]
	switch w {
	case 2:
		for k, i := range rows {
			r := (*[2]float64)(panel[2*k:])
			x[i] -= a*r[0] + b*r[1]
		}
	case 3:
		c := own[2]
		for k, i := range rows {
			r := (*[3]float64)(panel[3*k:])
			x[i] -= a*r[0] + b*r[1] + c*r[2]
		}
	default:
		c, d := own[2], own[3]
		for k, i := range rows {
			r := (*[4]float64)(panel[4*k:])
			x[i] -= (a*r[0] + b*r[1]) + (c*r[2] + d*r[3])
		}
	}
}

// backwardNarrow is the transpose of forwardNarrow.
func backwardNarrow(x, own, panel []float64, rows []int32) {
	w := len(own)
	var a, b, c, d float64
	below := panel[w*w:]
	switch w {
	case 2:
		for k, i := range rows {
			r, v := (*[2]float64)(below[2*k:]), x[i]
			a, b = a+v*r[0], b+v*r[1]
		}
	case 3:
		for k, i := range rows {
			r, v := (*[3]float64)(below[3*k:]), x[i]
			a, b, c = a+v*r[0], b+v*r[1], c+v*r[2]
		}
	default:
		for k, i := range rows {
			r, v := (*[4]float64)(below[4*k:]), x[i]
			a, b, c, d = a+v*r[0], b+v*r[1], c+v*r[2], d+v*r[3]
		}
	}
	sum := [4]float64{a, b, c, d}
	for k := w - 1; k >= 0; k-- {
		v := divide(own[k]-sum[k], panel[k*w+k])
		own[k] = v
		for j, l := range panel[k*w:][:k] {
			sum[j] += v * l
		}
	}
}

// divide returns x/pivot in a form whose slow part need not wait for x.
func divide(x, pivot float64) float64 { return x * (1 / pivot) }
