package pc

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/operator"
)

// A Problem is min Cᵀx subject to Ax = B and Lower ≤ x ≤ Upper. Lower is 0 if
// nil and Upper is +∞ if nil. Bounds may be infinite, but Lower < Upper.
//
// In a distributed solve each rank has its own columns and all of B.
type Problem struct {
	A            operator.Products
	B, C         []float64
	Lower, Upper []float64
}

// bounds returns the bounds of variable j.
func (p *Problem) bounds(j int) (lower, upper float64) {
	upper = math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[j]
	}
	if p.Upper != nil {
		upper = p.Upper[j]
	}
	return lower, upper
}

// arena returns the memory that lasts as long as A, or nil for the heap. Only the matrix of a working set has any.
func (p *Problem) arena() *memory.Arena {
	if a, ok := p.A.(*storage.Matrix); ok {
		return a.Arena()
	}
	return nil
}

// primalResidual sets dst = b − Ax.
func (p *Problem) primalResidual(dst, x []float64) {
	p.A.MulVec(dst, x)
	floats.SubTo(dst, p.B, dst)
}

func (p *Problem) validate() error {
	if p.A == nil {
		return errors.New("pc: the matrix is nil")
	}
	rows, cols := p.A.Dims()
	if len(p.B) != rows || len(p.C) != cols || p.Lower != nil && len(p.Lower) != cols || p.Upper != nil && len(p.Upper) != cols {
		return fmt.Errorf("pc: a %d×%d matrix with %d right-hand sides, %d costs, %d lower and %d upper bounds",
			rows, cols, len(p.B), len(p.C), len(p.Lower), len(p.Upper))
	}
	for i, b := range p.B {
		if !numeric.Finite(b) {
			return argcheck.ValueError{Err: fmt.Errorf("pc: right-hand side %d is %v", i, b)}
		}
	}
	for j, c := range p.C {
		if lower, upper := p.bounds(j); !numeric.Finite(c) || !(lower < upper) {
			return argcheck.ValueError{Err: fmt.Errorf("pc: variable %d has cost %v and bounds [%v, %v]", j, c, lower, upper)}
		}
	}
	return nil
}

// A Point is a primal-dual iterate.
type Point struct {
	X, Y         []float64
	Lower, Upper Side
}

// A Side holds, for each variable, the distance to one of its bounds and that
// bound's multiplier. Both are positive where the bound is finite, and ignored
// elsewhere. The slices may be nil if no variable has such a bound. With x ≥ 0
// alone, Lower is the paper's (x, s).
type Side struct {
	Slack, Dual []float64
}

// An Iteration describes an iterate and the step that led to it.
type Iteration struct {
	// Index counts the iterations taken.
	Index int

	PrimalObjective, DualObjective float64
	// PrimalResidual is ‖b − Ax‖∞/(1 + ‖b‖∞), bounds included. DualResidual is
	// ‖c − Aᵀy − s‖∞/(1 + ‖c‖∞). Gap is the difference of the objectives over
	// 1 + |PrimalObjective|.
	PrimalResidual, DualResidual, Gap float64

	// Mu is the mean of x∘s, and Centrality is ‖x∘s − μ‖₂/μ.
	Mu, Centrality float64
	// PrimalStep and DualStep are the step lengths α.
	PrimalStep, DualStep float64
	// Adjustment is ‖v‖₂.
	Adjustment float64
	// InnerSteps counts the step solver's products with A·D²·Aᵀ in this iteration.
	InnerSteps int
}

// A Driver is an interior point method under way.
type Driver interface {
	// Step takes one iteration. After an error the iterate is unchanged.
	Step() error
	// Point returns the iterate, which the next Step overwrites.
	Point() *Point
	// Iteration describes the iterate. Its measures may be NaN once the team is cancelled.
	Iteration() Iteration
}

// ErrStalled means that float64 gives no usable step from the iterate.
var ErrStalled = errors.New("pc: no usable step")
