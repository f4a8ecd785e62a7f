package homotopy

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// trendStep is the factor by which λ falls between forecasts.
const trendStep = 0.85

// afford counts the work of adding so many members, and gives up unless there is memory for them, and
// budget for the rest of the path. The memory is not claimed, since it is free before another method starts.
func (p *Path) afford(added int) error {
	fetch, product, bytes := p.set.columns.cost()
	total := len(p.set.members) + added
	p.work += float64(added) * (fetch + product*float64(total-added/2))
	// The copies, the Gram matrix and the factor, and their old storage while they grow.
	room := float64(roomFor(total))
	if p.work+p.workAhead() > p.Budget || !memory.Fits(p.team.Context(), "the homotopy", 1.5*room*(bytes+2*8*room)) {
		return p.giveUp()
	}
	return nil
}

// A trend is the number of active columns at some λ.
type trend struct{ lambda, active float64 }

// workAhead estimates the work of the pivots to come, each time that λ has fallen enough to tell, and is
// otherwise 0. The active columns tend to grow in step with the fall of λ, and k of them take k³.
func (p *Path) workAhead() float64 {
	then, now := p.trend, trend{p.lambda, float64(p.set.active)}
	if then.lambda > 0 && now.lambda > trendStep*then.lambda {
		return 0
	}
	p.trend = now
	if then.lambda == 0 {
		return 0
	}
	final := now.active + now.lambda*(now.active-then.active)/(then.lambda-now.lambda)
	final = min(max(final, now.active), float64(min(len(p.B), len(p.Penalty))))
	return (final*final*final - now.active*now.active*now.active) * cost.HomotopyCube
}
