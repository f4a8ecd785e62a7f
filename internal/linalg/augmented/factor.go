package augmented

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

// tiniestPivot serves a row with no entries.
const tiniestPivot = 1e-100

// A Factor solves with K for the latest diagonals. It serves one goroutine at a time.
//
// With the pivots Λ of the eliminated unknowns and their entries V, K·z = r is solved by
//
//	(Schur complement)·z_kept = r_kept − VΛ⁻¹r_eliminated,   z_eliminated = Λ⁻¹(r_eliminated − Vᵀz_kept).
type Factor struct {
	// LeastPivot is the dual regularisation τ. A row that may be eliminated before some of its columns has
	// its entry of E raised to δ = τ·Σ wⱼcᵢⱼ² over those, if it is less. The row then adds cᵢⱼ²/δ to each 1/wⱼ, so
	// the equations of the rows get relative errors of τ, and those of the columns of ε/τ.
	LeastPivot float64

	*condensed
	team   *kernels.Team
	factor *supernodal.Factor

	inverse, weight []float64 // Λ⁻¹ and |Λ⁻¹|
	diagonal        []float64 // |K| at the kept unknowns
	keptWeight      []float64 // W at the kept columns

	byKept, byEliminated []lines // V and Vᵀ
	reduced, scaled      []float64

	// z is the argument of the tasks, which are bound once.
	z                                   []float64
	scaleTask, reduceTask, completeTask func(chunk, worker int)
}

// lines are the rows [low, high) of a matrix.
type lines struct {
	dispatch.SparseRows
	low, high int
}

// NewFactor allocates the factor that a describes. It fails if that cannot fit in memory or the team is cancelled.
func NewFactor(team *kernels.Team, a *Analysis) (*Factor, error) {
	if err := memory.Claim(team.Context(), "the augmented system", a.Cost().Bytes-a.Bytes); err != nil {
		return nil, err
	}
	factor, err := supernodal.NewFactor(team, a.Analysis)
	if err != nil {
		return nil, err
	}
	kept, eliminated := len(a.kept), len(a.eliminated)
	f := &Factor{
		condensed: a.condensed, team: team, factor: factor, inverse: make([]float64, eliminated), weight: make([]float64, eliminated),
		keptWeight: make([]float64, kept), diagonal: make([]float64, kept), reduced: make([]float64, kept), scaled: make([]float64, eliminated),
	}
	f.scaleTask, f.reduceTask, f.completeTask = f.scale, f.reduce, f.complete
	cliques := compressed.Of(a.Cliques)
	transposed, err := cliques.Transpose(nil, team, false)
	if err != nil {
		return nil, err
	}
	if f.byKept, err = cut(team, transposed); err != nil {
		return nil, err
	}
	f.byEliminated, err = cut(team, cliques)
	return f, err
}

// cut returns the rows of a matrix in chunks of about equal work.
func cut(team *kernels.Team, m *compressed.Rows) ([]lines, error) {
	const rowOverhead = 4 // in entries
	all, err := dispatch.NewSparseRows(team.Context(), m.Cols, m.Start, m.Index, m.Value)
	if err != nil {
		return nil, err
	}
	rows, before := len(m.Start)-1, func(i int) int { return m.Start[i] + rowOverhead*i }
	bounds := shard.Balanced(rows, shard.Count(before(rows), 2*cost.SparseGrain), before)
	chunks := make([]lines, len(bounds)-1)
	for k := range chunks {
		chunks[k] = lines{all.Slice(bounds[k], bounds[k+1]), bounds[k], bounds[k+1]}
	}
	return chunks, nil
}

// Factorize factors K for W = diag(weight) and E = diag(diagonal), after raising each pivot by the
// fraction regularization of the terms that make it up. Its results are those of [supernodal.Factor.Factorize].
func (f *Factor) Factorize(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	rows := f.rows
	for k, v := range f.kept[f.keptRows:] {
		f.keptWeight[f.keptRows+k], f.diagonal[f.keptRows+k] = weight[int(v)-rows], 1/weight[int(v)-rows]
	}
	for t, v := range f.eliminated[f.eliminatedRows:] {
		f.weight[f.eliminatedRows+t], f.inverse[f.eliminatedRows+t] = weight[int(v)-rows], -weight[int(v)-rows]
	}
	for t, v := range f.eliminated[:f.eliminatedRows] {
		f.weight[t] = 1 / max(diagonal[v], f.leastPivot(f.Cliques, t), tiniestPivot)
		f.inverse[t] = f.weight[t]
	}
	for k, v := range f.kept[:f.keptRows] {
		f.diagonal[k] = max(diagonal[v], f.leastPivot(f.Coupling, k))
	}
	f.factor.Regularization = regularization
	return f.factor.Factorize(f.weight, f.diagonal)
}

// leastPivot returns δ for a row with the given entries at kept columns.
func (f *Factor) leastPivot(entries *csr.Matrix, row int) (sum float64) {
	index, value := entries.Row(row)
	for k, j := range index {
		sum += value[k] * value[k] * f.keptWeight[j]
	}
	return f.LeastPivot * sum
}

// Solve overwrites z, which has the rows and then the columns, with K⁻¹z. It leaves z unfinished
// once the team is cancelled.
func (f *Factor) Solve(z []float64) {
	f.z = z
	f.team.Run(len(f.byEliminated), f.scaleTask)
	f.team.Run(len(f.byKept), f.reduceTask)
	f.factor.Solve(f.reduced)
	f.team.Run(len(f.byEliminated)+len(f.byKept), f.completeTask)
}

func (f *Factor) scale(chunk, _ int) {
	c := &f.byEliminated[chunk]
	scaled, inverse, z := f.scaled[c.low:c.high], f.inverse[c.low:c.high], f.z
	for t, v := range f.eliminated[c.low:c.high] {
		scaled[t] = inverse[t] * z[v]
	}
}

func (f *Factor) reduce(chunk, _ int) {
	if f.team.Err() != nil {
		return
	}
	c := &f.byKept[chunk]
	reduced, z := f.reduced[c.low:c.high], f.z
	c.MulVec(reduced, f.scaled)
	for k, v := range f.kept[c.low:c.high] {
		reduced[k] = z[v] - reduced[k]
	}
}

func (f *Factor) complete(chunk, _ int) {
	z := f.z
	if chunk >= len(f.byEliminated) {
		c := &f.byKept[chunk-len(f.byEliminated)]
		reduced := f.reduced[c.low:c.high]
		for k, v := range f.kept[c.low:c.high] {
			z[v] = reduced[k]
		}
	} else if f.team.Err() == nil {
		c := &f.byEliminated[chunk]
		product, inverse := f.scaled[c.low:c.high], f.inverse[c.low:c.high]
		c.MulVec(product, f.reduced)
		for t, v := range f.eliminated[c.low:c.high] {
			z[v] = inverse[t] * (z[v] - product[t])
		}
	}
}
