// Package certificate turns the approximate rays that an interior point method finds
// into certificates of infeasibility or unboundedness.
//
// The problem should be scaled first: noise is told from signal by size.
package certificate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/kernels"
)

// noiseLevels are the guesses at the relative noise in a ray. The coarsest comes
// first, since it gives the shortest certificate.
var noiseLevels = [...]float64{1e-3, 1e-6, 1e-9, 1e-12}

const (
	// maxProjections limits the corrections for one noise level.
	maxProjections = 12
	// refinements is the number of solves in one correction.
	refinements = 4
	// damping is added to the diagonal of a correction's normal equations, whose
	// entries are at most 1. They are often singular.
	damping = 1e-14
	// vanished is the fraction of an entry below which a correction has removed it.
	vanished = 1e-3
	// projectionTime is the estimated time, in nanoseconds, from which a correction is not tried.
	projectionTime = 60e9
)

// A cone is the set of vectors v whose entries, and whose sums M·v, have allowed
// signs. Both kinds of ray lie in one.
type cone struct {
	team                     *kernels.Team
	sums                     *csr.Matrix // M
	entryAllowed, sumAllowed func(k int, v float64) bool
	lp                       *model.LP
	check                    func(context.Context, *model.LP, []float64) (verify.Proof, []float64)
}

// Farkas returns a verified Farkas ray of lp that is near y in direction, or nil.
func Farkas(team *kernels.Team, lp *model.LP, y []float64) []float64 {
	return (&cone{
		team: team, sums: lp.Columns, lp: lp, check: verify.Farkas,
		entryAllowed: bounded(1, lp.RowLower, lp.RowUpper, true),
		sumAllowed:   bounded(-1, lp.Lower, lp.Upper, true),
	}).clean(y)
}

// Improving returns a verified improving ray of lp that is near d in direction,
// or nil.
func Improving(team *kernels.Team, lp *model.LP, d []float64) []float64 {
	rows, err := csr.FromContext(team.Context(), lp.Columns.T())
	if err != nil {
		return nil
	}
	return (&cone{
		team: team, sums: rows, lp: lp, check: verify.Improving,
		entryAllowed: bounded(-1, lp.Lower, lp.Upper, false),
		sumAllowed:   bounded(-1, lp.RowLower, lp.RowUpper, false),
	}).clean(d)
}

// bounded returns a test of whether the bound that sign·v selects is present, or
// of whether it is missing. Zero passes both.
func bounded(sign float64, lower, upper []float64, present bool) func(int, float64) bool {
	return func(k int, v float64) bool {
		return v == 0 || numeric.Finite(model.BoundOf(sign*v, lower[k], upper[k])) == present
	}
}

// clean zeroes the entries that look like noise, then corrects the others until
// the sums that should vanish do.
func (c *cone) clean(rough []float64) []float64 {
	v := slices.Clone(rough)
	for k := range v {
		if !c.entryAllowed(k, v[k]) {
			v[k] = 0
		}
	}
	largest := floats.Norm(v, math.Inf(1))
	if largest == 0 || !numeric.Finite(floats.Sum(v)) {
		return nil
	}
	floats.Scale(1/largest, v)
	for _, noise := range noiseLevels {
		if c.team.Err() != nil {
			return nil
		}
		if ray := c.cleanAt(slices.Clone(v), noise); ray != nil {
			return ray
		}
	}
	if proof, _ := c.check(c.team.Context(), c.lp, v); proof.Holds() {
		return v
	}
	return nil
}

func (c *cone) cleanAt(v []float64, noise float64) []float64 {
	for k := range v {
		if math.Abs(v[k]) < noise {
			v[k] = 0
		}
	}
	count, _ := c.sums.Dims()
	pinned := make([]bool, count)
	lastDefect, lastSize := math.Inf(1), -1
	for range maxProjections {
		terms := c.pin(v, pinned, noise)
		if terms == nil || !c.project(v, terms) {
			return nil
		}
		proof, _ := c.check(c.team.Context(), c.lp, v)
		if proof.Holds() {
			return v
		}
		if stuck := terms.NNZ() == lastSize && proof.Defect > lastDefect/2; stuck || proof.Margin <= 0 {
			return nil
		}
		lastDefect, lastSize = proof.Defect, terms.NNZ()
	}
	return nil
}

// pin marks the sums that are noise or have the wrong sign. It returns the terms
// of all marked sums, each row divided by its 1-norm.
func (c *cone) pin(v []float64, pinned []bool, noise float64) *csr.Matrix {
	start, index, value := []int{0}, []int32(nil), []float64(nil)
	poller := poll.New(c.team.Context())
	for s := range pinned {
		at, coefficient := c.sums.Row(s)
		index, value = memory.Grow(poller, index, len(at)), memory.Grow(poller, value, len(at))
		if poller.Stop(len(at)) {
			return nil
		}
		sum, norm := 0.0, 0.0
		for k, e := range at {
			sum, norm = sum+coefficient[k]*v[e], norm+math.Abs(coefficient[k]*v[e])
		}
		pinned[s] = pinned[s] || math.Abs(sum) < noise*norm || !c.sumAllowed(s, sum)
		if !pinned[s] || norm == 0 {
			continue
		}
		for k, e := range at {
			if v[e] != 0 {
				index, value = append(index, e), append(value, coefficient[k]*v[e]/norm)
			}
		}
		start = append(start, len(index))
	}
	terms, _ := csr.NewContext(c.team.Context(), len(start)-1, len(v), start, index, value) // nil on overflow or a stop
	return terms
}

// project multiplies v by the factors nearest 1 that make each row of terms add up
// to zero, and reports whether it could.
func (c *cone) project(v []float64, terms *csr.Matrix) bool {
	count, _ := terms.Dims()
	if count == 0 {
		return true
	}
	columns, err := csr.FromContext(c.team.Context(), terms.T())
	if err != nil {
		return false
	}
	analysis, err := supernodal.Analyze(c.team, columns, supernodal.Budget{Factor: projectionTime, Ordering: math.Inf(1)})
	if err != nil {
		return false
	}
	normal, err := supernodal.NewFactor(c.team, analysis)
	if err != nil {
		return false
	}
	// With T for terms, each refinement is f ← f − Tᵀ(TTᵀ)⁻¹Tf. The LP is never solved: it holds
	// f as its C, and lends its polled products, Activities for Tf and ReducedCosts for f − Tᵀr.
	products := model.LP{Columns: columns, RowLower: make([]float64, count), C: numeric.Filled(len(v), 1)}
	if _, err := normal.Factorize(products.C, numeric.Filled(count, damping)); err != nil {
		return false
	}
	for range refinements {
		r := products.Activities(c.team.Context(), products.C)
		normal.Solve(r)
		products.C = products.ReducedCosts(c.team.Context(), r)
		if c.team.Err() != nil {
			return false
		}
	}
	for k, f := range products.C {
		v[k] *= f
		if math.Abs(f) < vanished || !c.entryAllowed(k, v[k]) {
			v[k] = 0
		}
	}
	return true
}
