package supernodal

import (
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/kernels"
)

// minVectorWidth is the narrowest panel that vector kernels solve with faster
// than plain loops.
const minVectorWidth = 5

// Solve overwrites x with M⁻¹x. The entries of dropped pivots become next to
// zero, which solves a singular system if it is consistent. A long solve leaves x
// unfinished once the team is cancelled.
func (f *Factor) Solve(x []float64) {
	y := f.permuted
	for k, i := range f.order {
		y[k] = x[i]
	}
	f.forward(y)
	if f.product.rank > 0 {
		f.product.solve(f.poller, y)
	}
	f.backward(y)
	for k, i := range f.order {
		x[i] = y[k]
	}
}

// forward overwrites x with L⁻¹x.
func (f *Factor) forward(x []float64) {
	for id := range f.nodes {
		s := &f.nodes[id]
		if f.poller.Stop(int(s.width) * s.height()) {
			return
		}
		rows := f.rowsBelow(s)
		switch {
		case s.width == 1:
			column := f.values[s.valuesAt+1:][:len(rows)]
			v := divide(x[s.first], f.values[s.valuesAt])
			x[s.first] = v
			for k, i := range rows {
				x[i] -= v * column[k]
			}
		case s.width < minVectorWidth:
			forwardNarrow(x, x[s.first:][:s.width], f.values[s.valuesAt:], rows)
		default:
			own, product := x[s.first:][:s.width], f.gathered[:len(rows)]
			dense.ForwardSubstitute(f.team, f.panelRows(s, 0, len(own)), own)
			kernels.MulVec(product, f.panelRows(s, len(own), s.height()), own)
			for k, i := range rows {
				x[i] -= product[k]
			}
		}
	}
}

// backward overwrites x with L⁻ᵀx.
func (f *Factor) backward(x []float64) {
	for id := len(f.nodes) - 1; id >= 0; id-- {
		s := &f.nodes[id]
		if f.poller.Stop(int(s.width) * s.height()) {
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
			own, negated := x[s.first:][:s.width], f.gathered[:len(rows)]
			for k, i := range rows {
				negated[k] = -x[i]
			}
			kernels.AddMulTransVec(own, f.panelRows(s, len(own), s.height()), negated)
			dense.BackSubstitute(f.team, f.panelRows(s, 0, len(own)), own)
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
