package normal

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/linalg/augmented"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
)

// augmentedSolver is a direct solver that factors the augmented system
//
//	A·Δx = p,   AᵀΔy − D⁻²Δx = h,
//
// in whatever order fills least. So it can also give Δx, which a driver could otherwise recover
// only with cancellation wherever D² is large. Its vectors z hold the rows and then the columns.
type augmentedSolver struct {
	*direct
	ldl    *augmented.Factor
	d2     []float64
	search []conjugatePair
}

// planAugmented is planSparse for the augmented system. a has no mirrored columns.
func planAugmented(a *storage.Matrix, columns *csr.Matrix, work workload, budget supernodal.Budget) (plan, error) {
	analysis, err := augmented.Analyze(a.Team(), columns, budget)
	if err != nil {
		return plan{}, err
	}
	predict := func() estimate {
		return estimate{analysis.Cost().FactorTime, work.sweepCost() + analysis.Cost().SolveTime}
	}
	// A better order is sought only once the factor is needed, since CG may do without.
	return plan{predict(), 0, func() (costedSolver, error) {
		if err := analysis.Improve(a.Team()); err != nil {
			return nil, err
		}
		factor, err := augmented.NewFactor(a.Team(), analysis)
		if err != nil {
			return nil, err
		}
		factor.LeastPivot = firstLeastPivot
		s := newSystem(a)
		factors := augmentedFactorization{factor, make([]float64, s.rows+s.cols)}
		return &augmentedSolver{direct: newDirect("sparse-ldl", s, factors, predict()), ldl: factor}, nil
	}}, nil
}

func (s *augmentedSolver) Update(d2 []float64) error {
	s.d2 = d2
	return s.direct.Update(d2)
}

// SolveAugmented overwrites z = (p, h) with (Δy, Δx). The unit columns are eliminated first.
func (s *augmentedSolver) SolveAugmented(z []float64) {
	_, _, units := s.a.Parts()
	y, own, d2 := z[:s.rows], z[s.rows+s.cols:][:len(units)], s.d2[s.cols:][:len(units)]
	for k, u := range units {
		y[u.Row] += u.Sign * d2[k] * own[k]
	}
	s.ldl.Solve(z)
	for k, u := range units {
		own[k] = d2[k] * (u.Sign*y[u.Row] - own[k])
	}
}

// An augmentedFactorization solves the normal equations as the augmented system with h = 0.
type augmentedFactorization struct {
	*augmented.Factor
	z []float64
}

func (f augmentedFactorization) factor(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	return publicError(f.Factorize(weight, diagonal, regularization))
}

func (f augmentedFactorization) solve(y []float64) {
	clear(f.z[copy(f.z, y):])
	f.Solve(f.z)
	copy(y, f.z)
}
