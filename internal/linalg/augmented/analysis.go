// Package augmented repeatedly factors the quasi-definite matrix
//
//	K = ⎡ E    C   ⎤
//	    ⎣ Cᵀ  −W⁻¹ ⎦
//
// for a sparse C that does not change, and positive diagonals E and W.
//
// Rows and columns of C that share no entry can be eliminated at once, each adding the outer
// product of its entries. Eliminating all the columns leaves the normal equations, and all the
// rows those of the dual. A dense line is better left to the factorisation, where it is one more
// unknown and not a clique. [Analyze] chooses among these forms, and package supernodal factors
// what is left.
package augmented

import (
	"cmp"
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// The normal equations are taken if they have at most fewPrimalEdges entries under the diagonal for
	// each entry of C, or leastCompared in all. Beyond mostPrimalEdges for each they are not.
	fewPrimalEdges, mostPrimalEdges, leastCompared = 0.75, 2, 15_000
	// In between, another form must have mixedGain times fewer.
	mixedGain = 2
	// Fill dominates once L has dominantFill times the entries of the normal equations. Those may then cost stabilityPremium times as much.
	dominantFill, stabilityPremium = 10, 1.25
)

// An Analysis is the plan of a factorisation.
type Analysis struct {
	*supernodal.Analysis
	*condensed
}

// Cost predicts what a [Factor] will take.
func (a *Analysis) Cost() supernodal.Cost {
	const bytesPerEntry, bytesPerUnknown = 12, 24
	c, entries, unknowns := a.Analysis.Cost, float64(a.Cliques.NNZ()), float64(len(a.kept)+len(a.eliminated))
	c.SolveTime += 2*cost.SparseEntry*entries + 2*cost.SparseColumn*unknowns
	c.Bytes += bytesPerEntry*entries + bytesPerUnknown*unknowns
	return c
}

// Analyze plans the factorisation for the matrix C whose transpose is columns. It returns
// [supernodal.ErrOverBudget] if the lengths of the lines show that a factorisation would take too
// long, or the pattern that ordering it would. [supernodal.Analysis.Improve] may find a better order.
func Analyze(team *kernels.Team, columns *csr.Matrix, budget supernodal.Budget) (*Analysis, error) {
	g, err := newGraph(team.Context(), columns)
	if err != nil {
		return nil, err
	}
	if !math.IsInf(budget.Factor, 1) && g.leastProducts()*cost.AssemblyProduct > budget.Factor {
		return nil, cmp.Or(team.Err(), supernodal.ErrOverBudget)
	}
	a, mixed, err := g.choose(team)
	if err != nil {
		return nil, err
	}
	if a.OrderingTime() > budget.Ordering {
		return nil, supernodal.ErrOverBudget
	}
	if err := a.Order(team); err != nil || !mixed {
		return a, err
	}
	return g.reconsider(team, a, budget.Ordering-a.OrderingTime())
}

// reconsider returns the normal equations after all if they cost about as much as another form. They may where fill is most of the factor.
func (g *graph) reconsider(team *kernels.Team, mixed *Analysis, orderingBudget float64) (*Analysis, error) {
	maxEdges := int(mixed.Nonzeros / dominantFill)
	if maxEdges <= mixed.Edges() {
		return mixed, nil
	}
	primal, err := g.pattern(team, g.primalForm(), maxEdges)
	if err == nil && primal.OrderingTime() > orderingBudget {
		return mixed, nil
	}
	if err == nil {
		err = primal.Order(team)
	}
	if errors.Is(err, supernodal.ErrOverBudget) || err == nil && primal.Cost().Iteration() > stabilityPremium*mixed.Cost().Iteration() {
		return mixed, nil
	}
	return primal, err
}

// choose compares the forms by their patterns, before any is ordered. The normal equations are
// the most stable, and are preferred. Their pattern is given up as soon as it is too dense.
func (g *graph) choose(team *kernels.Team) (_ *Analysis, isMixed bool, _ error) {
	entries, maxEdges := float64(g.columns.NNZ()), math.MaxInt
	primal, err := g.pattern(team, g.primalForm(), int(mostPrimalEdges*entries))
	if !errors.Is(err, supernodal.ErrOverBudget) {
		if err != nil || float64(primal.Edges()) <= max(fewPrimalEdges*entries, leastCompared) {
			return primal, false, err
		}
		maxEdges = primal.Edges() / mixedGain
	}
	mixed, err := g.pattern(team, g.mixedForm(), maxEdges)
	if errors.Is(err, supernodal.ErrOverBudget) {
		return primal, false, nil
	}
	return mixed, true, err
}

func (g *graph) pattern(team *kernels.Team, form []bool, maxEdges int) (*Analysis, error) {
	c, err := g.condense(team.Context(), form)
	if err != nil {
		return nil, err
	}
	pattern, err := c.Pattern(team, maxEdges)
	return &Analysis{pattern, c}, err
}
