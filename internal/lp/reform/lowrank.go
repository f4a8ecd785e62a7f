package reform

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/kernels"
)

// This file finds out whether the equalities Ex = b of a linear program have
// a rank k far below their number, and keeps only k of them.
//
// A randomised range finder (Halko, Martinsson and Tropp) forms Y = EΩ with a few
// more than k columns. The rows of Y depend on one another just as those of E do,
// so a pivoted orthogonalisation of Y picks k independent rows of E. Keeping those,
// and not k combinations ZᵀE, adds no rounding and no fill, and the duals of the
// other rows are simply zero.
//
// The problem should be scaled first: noise is told from signal by size.

// leastOrder is the least limit on the rank that repays a probe. Smaller or
// sparser problems are left to presolve.
const leastOrder = 32

// A LowRank is an LP without its dependent equalities.
type LowRank struct {
	// LP has the rows and columns of the original, so points need no mapping. The
	// dependent rows are empty and free.
	LP   *model.LP
	Rank int

	// Conflict is how far b is from the range of E: the largest disagreement of a
	// dependent row with the kept ones, over the sizes of its terms. Ray is the
	// combination y of rows that shows it, with Eᵀy ≈ 0 and bᵀy ≥ 0.
	Conflict float64
	Ray      []float64
}

// ReduceRank returns nil if the rank is not low. If rank is 0 it is estimated, and
// counts as low up to about half the size of E. Otherwise it is a first guess, and
// counts as low itself. Memory is linear in the entries of A unless a rank is given.
func ReduceRank(team *kernels.Team, lp *model.LP, rank int, seed uint64) (*LowRank, error) {
	e := equalities{team: team, lp: lp, random: rand.New(rand.NewPCG(seed, 0))}
	for i, lower := range lp.RowLower {
		if lower == lp.RowUpper[i] {
			e.rows = append(e.rows, i)
		}
	}
	// A limit no longer than the mean row keeps Y within the size of A.
	order := min(len(e.rows), len(lp.C))
	limit := min(order/2, lp.Columns.NNZ()/max(len(lp.RowLower), 1))
	if rank > 0 {
		limit = max(limit, min(rank, order))
	} else if limit < leastOrder {
		return nil, nil
	}
	if !memory.Fits(team.Context(), "the range finder", 3*8*float64(sketchWidth(limit))*float64(len(lp.RowLower))) {
		return nil, nil
	}
	if rank == 0 {
		var err error
		if rank, err = e.estimateRank(limit); err != nil || rank == limit {
			return nil, err
		}
	}
	for guess := min(rank, limit); len(e.rows) > 0; guess = min(2*guess+leastOrder, limit) {
		b, err := e.findBasis(guess)
		switch {
		case err != nil || len(b.pivots) == len(e.rows):
			return nil, err
		case b.complete:
			return e.reduction(b)
		case guess == limit:
			return nil, nil
		}
	}
	return nil, nil
}

// equalities is E.
type equalities struct {
	team   *kernels.Team
	lp     *model.LP
	rows   []int
	random *rand.Rand
}

func (e *equalities) reduction(b *basis) (*LowRank, error) {
	relaxed := *e.lp
	relaxed.RowLower, relaxed.RowUpper = slices.Clone(relaxed.RowLower), slices.Clone(relaxed.RowUpper)
	r := &LowRank{LP: &relaxed, Rank: len(b.pivots), Ray: make([]float64, len(relaxed.RowLower))}
	dropped, worst := make([]bool, len(r.Ray)), -1
	for k, i := range e.rows {
		if b.kept[k] {
			continue
		}
		dropped[i], relaxed.RowLower[i], relaxed.RowUpper[i] = true, math.Inf(-1), math.Inf(1)
		if conflict := b.conflict(k); conflict > r.Conflict {
			r.Conflict, worst = conflict, k
		}
	}
	if worst >= 0 {
		for k, y := range b.combination(worst) {
			r.Ray[e.rows[k]] = y
		}
	}
	_, rowOf, _ := e.lp.Columns.Raw()
	var err error
	relaxed.Columns, err = model.Filter(poll.New(e.team.Context()), e.lp.Columns, 0, func(k int) bool { return !dropped[rowOf[k]] })
	return r, err
}
