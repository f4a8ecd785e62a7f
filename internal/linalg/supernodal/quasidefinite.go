package supernodal

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// A QuasiDefinite matrix has the form
//
//	⎡ P   B ⎤
//	⎣ Bᵀ −N ⎦
//
// where diag(P, N) = V·diag(weight)·Vᵀ + diag(diagonal). It can be factored in any order
// (Vanderbei, 1995), and stably if neither P nor N is nearly singular.
type QuasiDefinite struct {
	// Cliques is Vᵀ. Each of its rows lies within one block.
	Cliques *csr.Matrix
	// Coupling is [0 B]. It has a row for each row of P.
	Coupling *csr.Matrix
}

// Pattern returns an analysis that has no order yet. It returns [ErrOverBudget] as soon as it
// has found more than maxEdges entries under the diagonal.
func (q QuasiDefinite) Pattern(team *kernels.Team, maxEdges int) (*Analysis, error) {
	count, order := q.Cliques.Dims()
	a := &Analysis{columns: q.Cliques, coupling: q.Coupling, maxLength: order}
	start, _, _ := q.Cliques.Raw()
	for t := range count {
		a.assembly.add(assemblyCost(start[t+1]-start[t], 1))
	}
	const bytesPerEntry = 12
	coupled := float64(q.Coupling.NNZ())
	a.assembly.add(Cost{Bytes: bytesPerEntry * coupled, FactorTime: cost.AssemblyEntry * coupled})
	return a, a.findPattern(poll.New(team.Context()), maxEdges)
}

// positives returns the order of P.
func (a *Analysis) positives() int32 {
	if a.coupling == nil {
		return int32(a.graph.Len())
	}
	rows, _ := a.coupling.Dims()
	return int32(rows)
}
