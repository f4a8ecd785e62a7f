package pmm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/kernels"
)

// pairs is the number of steps that L-BFGS remembers.
const pairs = 5

// A secant is a step, and the change of the gradient along it.
type secant struct {
	step, change []float64
	curvature    float64 // stepᵀchange
	coefficient  float64 // of the first loop
}

// An lbfgs is a limited-memory BFGS estimate of an inverse Hessian. With exact line
// searches on a quadratic its directions are those of CG.
type lbfgs struct {
	secants []secant // oldest first, with storage for more beyond the length
}

func newLBFGS(length int) lbfgs {
	secants := make([]secant, pairs)
	for k := range secants {
		secants[k] = secant{step: make([]float64, length), change: make([]float64, length)}
	}
	return lbfgs{secants[:0]}
}

func (h *lbfgs) reset() { h.secants = h.secants[:0] }

// add records the step t·direction, which took the gradient from before to after.
func (h *lbfgs) add(t float64, direction, before, after []float64) {
	if len(h.secants) == cap(h.secants) {
		oldest := h.secants[0]
		h.secants[copy(h.secants, h.secants[1:])] = oldest
	} else {
		h.secants = h.secants[:len(h.secants)+1]
	}
	s := &h.secants[len(h.secants)-1]
	s.curvature = kernels.Dot(floats.ScaleTo(s.step, t, direction), floats.SubTo(s.change, after, before))
	if !(s.curvature > 0) { // only by rounding
		h.reset()
	}
}

// descend sets direction = −H·gradient by the two-loop recursion. With no secants H is scale·I.
func (h *lbfgs) descend(direction, gradient []float64, scale float64) {
	floats.ScaleTo(direction, -1, gradient)
	for k := len(h.secants) - 1; k >= 0; k-- {
		s := &h.secants[k]
		s.coefficient = kernels.Dot(s.step, direction) / s.curvature
		kernels.Axpy(-s.coefficient, s.change, direction)
	}
	if len(h.secants) > 0 {
		newest := &h.secants[len(h.secants)-1]
		scale = newest.curvature / kernels.Dot(newest.change, newest.change)
	}
	floats.Scale(scale, direction)
	for _, s := range h.secants {
		kernels.Axpy(s.coefficient-kernels.Dot(s.change, direction)/s.curvature, s.step, direction)
	}
}
