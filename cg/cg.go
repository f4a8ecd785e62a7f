package cg

import (
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/kernels"
)

// A System is a matrix M and a preconditioner Q, both symmetric and positive
// semidefinite. The arguments of its methods never alias.
type System interface {
	// Mul sets dst = Mx.
	Mul(dst, x []float64)
	// Precondition sets dst = Q⁻¹r.
	Precondition(dst, r []float64)
}

// A Method is a rule for choosing steps.
type Method int

const (
	// ConjugateGradient minimises the error in the M-norm over the Krylov space.
	ConjugateGradient Method = iota
	// Chebyshev matches CG's worst case from bounds on the spectrum alone.
	Chebyshev
	// Richardson takes a fixed multiple of the preconditioned residual.
	Richardson
	// SteepestDescent takes the best multiple of the preconditioned residual.
	SteepestDescent
)

// A Spectrum bounds the eigenvalues of Q⁻¹M. Chebyshev and Richardson need it,
// and diverge if there is an eigenvalue above Min+Max.
type Spectrum struct{ Min, Max float64 }

// ErrBreakdown means that no further step can lower the error: the residual is
// zero, or M or Q is not positive along it.
var ErrBreakdown = errors.New("cg: the iteration cannot make progress")

// An Iteration holds the state of a solve and is reused from solve to solve.
type Iteration struct {
	method   Method
	spectrum Spectrum
	system   System

	x, r, z   []float64 // the solution, r = b − Mx and z = Q⁻¹r
	direction []float64
	product   []float64 // M·direction
	rz        float64
	lastRZ    float64
	lastAlpha float64
	steps     int
}

// New returns an iteration for systems of the given order.
func New(method Method, system System, order int, spectrum Spectrum) (*Iteration, error) {
	switch {
	case method < ConjugateGradient || method > SteepestDescent:
		return nil, fmt.Errorf("cg: unknown method %d", method)
	case system == nil:
		return nil, errors.New("cg: the system is nil")
	case order < 0:
		return nil, fmt.Errorf("cg: negative order %d", order)
	case (method == Chebyshev || method == Richardson) && !(0 < spectrum.Min && spectrum.Min <= spectrum.Max):
		return nil, fmt.Errorf("cg: the method needs a spectrum with 0 < Min ≤ Max, not %v", spectrum)
	}
	vector := func() []float64 { return make([]float64, order) }
	return &Iteration{method: method, spectrum: spectrum, system: system, r: vector(), z: vector(), direction: vector(), product: vector()}, nil
}

// Start begins to solve Mx = b from x = 0. Each step updates x in place.
func (it *Iteration) Start(x, b []float64) {
	if len(x) != len(it.r) || len(b) != len(it.r) {
		panic("cg: vector lengths do not match the order")
	}
	copy(it.r, b)
	clear(x)
	clear(it.direction)
	it.x, it.steps = x, 0
	it.precondition()
}

// Step moves x along z + β·direction by α. It costs one product with M and one
// solve with Q, and allocates nothing.
func (it *Iteration) Step() error {
	if !(it.rz > 0) {
		return ErrBreakdown
	}
	beta := it.momentum()
	for i, z := range it.z {
		it.direction[i] = z + beta*it.direction[i]
	}
	it.system.Mul(it.product, it.direction)
	alpha := it.length(beta)
	if !(alpha > 0) || math.IsInf(alpha, 1) {
		return ErrBreakdown
	}
	kernels.Axpy(alpha, it.direction, it.x)
	kernels.Axpy(-alpha, it.product, it.r)
	it.lastRZ, it.lastAlpha = it.rz, alpha
	it.precondition()
	it.steps++
	return nil
}

// momentum returns β.
func (it *Iteration) momentum() float64 {
	switch {
	case it.steps == 0:
		return 0
	case it.method == ConjugateGradient:
		return it.rz / it.lastRZ
	case it.method == Chebyshev:
		spread := it.lastAlpha * (it.spectrum.Max - it.spectrum.Min) / 2
		if it.steps == 1 {
			return spread * spread / 2
		}
		return spread * spread / 4
	}
	return 0
}

// length returns α.
func (it *Iteration) length(beta float64) float64 {
	if it.method == ConjugateGradient || it.method == SteepestDescent {
		return it.rz / kernels.Dot(it.direction, it.product)
	}
	centre := (it.spectrum.Max + it.spectrum.Min) / 2
	if beta == 0 {
		return 1 / centre
	}
	return 1 / (centre - beta/it.lastAlpha)
}

func (it *Iteration) precondition() {
	it.system.Precondition(it.z, it.r)
	it.rz = kernels.Dot(it.r, it.z)
}

// Steps returns the number of steps since Start.
func (it *Iteration) Steps() int { return it.steps }

// Length returns the multiple that the last step added to x of the vector that
// it passed to Mul.
func (it *Iteration) Length() float64 { return it.lastAlpha }

// Residual returns r = b − Mx and z = Q⁻¹r, which the caller must not change.
func (it *Iteration) Residual() (r, z []float64) { return it.r, it.z }

// ErrorNorm returns √(rᵀQ⁻¹r), which is the M-norm of the error in x if Q = M.
func (it *Iteration) ErrorNorm() float64 { return math.Sqrt(max(it.rz, 0)) }
