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
	// The normal equations may have primalEdges entries under the diagonal for each entry of C.
	primalEdges = 2
	// mixedGain is the fraction of an iteration that another form must save over those.
	mixedGain = 0.15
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
//
// The normal equations are the most stable form, and are taken if they are about as sparse as K.
// Otherwise their pattern is given up early, and never ordered.
func Analyze(team *kernels.Team, columns *csr.Matrix, budget supernodal.Budget) (*Analysis, error) {
	g, err := newGraph(team.Context(), columns)
	if err != nil {
		return nil, err
	}
	if g.leastProducts()*cost.AssemblyProduct > budget.Factor {
		return nil, cmp.Or(team.Err(), supernodal.ErrOverBudget)
	}
	primal, err := g.analyze(team, g.primalForm(), primalEdges*columns.NNZ(), &budget)
	if err == nil && (primal.Edges() <= columns.NNZ() || !primal.Repays(mixedGain)) || err != nil && !errors.Is(err, supernodal.ErrOverBudget) {
		return primal, err
	}
	mixed, err := g.analyze(team, g.mixedForm(), math.MaxInt, &budget)
	if primal != nil && (errors.Is(err, supernodal.ErrOverBudget) || err == nil && mixed.Cost().Iteration() > (1-mixedGain)*primal.Cost().Iteration()) {
		return primal, nil
	}
	return mixed, err
}

// analyze charges its ordering to the budget.
func (g *graph) analyze(team *kernels.Team, form []bool, maxEdges int, budget *supernodal.Budget) (*Analysis, error) {
	c, err := g.condense(team.Context(), form)
	if err != nil {
		return nil, err
	}
	pattern, err := c.Pattern(team, maxEdges)
	if err != nil {
		return nil, err
	}
	if budget.Ordering -= pattern.OrderingTime(); budget.Ordering < 0 {
		return nil, supernodal.ErrOverBudget
	}
	return &Analysis{pattern, c}, pattern.Order(team)
}
