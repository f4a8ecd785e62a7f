package homotopy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// solves is one solve and two rounds of refinement, which win back what the Gram matrix loses to rounding.
	solves = 3
	// negligible is the fraction of ‖b‖ below which a residual, or a term of Ax, is rounding.
	negligible = 1e-13
	// unfitStep is the least factor by which λ falls along a last segment that does not end at b.
	unfitStep = 8
)

// finish solves for the end of the last segment, and reports whether Verify accepts that.
// If not, it goes some way along the segment and prices all columns there.
func (p *Path) finish(floor float64) (accepted bool, err error) {
	set := &p.set
	fit := p.leastSquares()
	size, distance := floats.Norm(p.B, 2), floats.Norm(p.residual, 2)
	slope, y := p.leastDual()
	if !numeric.Finite(distance) || numeric.IndexNotFinite(y) >= 0 || p.team.Err() != nil {
		return false, p.giveUp()
	}
	lambda, fits := p.lambda/2, distance <= negligible*size
	if fits {
		x := make([]float64, len(p.Penalty))
		for i, value := range fit {
			if math.Abs(value)*math.Sqrt(set.square(i)) > negligible*size {
				x[set.members[i].column] = value
			}
		}
		if p.Verify(x, y, p.correlations) {
			return true, nil
		}
		p.lambda = max(lambda, floor)
		floats.Scale(p.lambda, p.correlations)
		floats.ScaleTo(p.residual, p.lambda, y)
		p.work += p.A.PassCost()
	} else {
		// From here on, what least squares leaves is most of the residual, and points at the missing columns.
		p.lambda = max(min(p.lambda/unfitStep, distance/(2*floats.Norm(y, 2))), floor)
	}
	for i := range fit {
		set.members[i].x = fit[i] - p.lambda*slope[i]
	}
	if !fits {
		p.price()
	}
	return false, nil
}

// leastSquares returns the x on the active columns that is nearest to Ax = b, and sets its residual. The
// last round of refinement has a residual in twice the precision, so that a huge entry spoils no small one.
func (p *Path) leastSquares() []float64 {
	x, change := p.set.values(), make([]float64, p.set.active)
	for round := range solves {
		if round < solves-1 {
			p.setResidual(x)
		} else {
			p.setAccurateResidual(x)
		}
		p.set.columns.mulTransVec(change, p.residual)
		p.solveGram(change)
		floats.Add(x, change)
	}
	p.setResidual(x)
	return x
}

func (p *Path) setAccurateResidual(x []float64) {
	sums := make([]numeric.Sum, len(p.B))
	for i, b := range p.B {
		sums[i].Add(b)
	}
	p.set.columns.subtract(sums, x)
	for i, sum := range sums {
		p.residual[i] = sum.Value()
	}
}

// leastDual returns the shortest y with A_Sᵀy = sign∘v, which is A_S·slope.
func (p *Path) leastDual() (slope, y []float64) {
	set := &p.set
	slope, y = make([]float64, set.active), make([]float64, len(p.B))
	change, moved := make([]float64, set.active), make([]float64, len(y))
	for round := range solves {
		if round > 0 {
			set.columns.mulTransVec(change, y)
		}
		for i, it := range set.members[:set.active] {
			change[i] = it.sign*p.Penalty[it.column] - change[i]
		}
		p.solveGram(change)
		floats.Add(slope, change)
		set.columns.mulVec(moved, change)
		kernels.Axpy(1, moved, y)
	}
	return slope, y
}

// solveGram overwrites a vector over the active members with (A_SᵀA_S)⁻¹ times it. It counts the products around it too.
func (p *Path) solveGram(v []float64) {
	members, ordered := p.set.members, make([]float64, len(v))
	for i, value := range v {
		ordered[members[i].row] = value
	}
	p.factor.solve(ordered)
	for i := range v {
		v[i] = ordered[members[i].row]
	}
	k := float64(len(v))
	p.work += k * (cost.HomotopyEntry*k + 2*p.A.PassCost()/float64(len(p.Penalty)))
}
