package dispatch

import "github.com/sketchlp/sketchlp/internal/simd/routine"

// These are the loops of an interior point step over the complementary pairs (t, z)
// of one side of the bounds. A finite bound has t = sign·(x − bound) − residual. An
// infinite one has finite = 0, t = 1 and z = 0, so that no loop needs a branch.

// tail takes the pairs that are left over after whole vectors.
var tail = routine.Portable().Pairs

// split returns the length that the active routines take of n, and checks that
// every vector has n entries. The portable routines take the rest.
func split(n int, vectors ...[]float64) int {
	for _, v := range vectors {
		if len(v) != n {
			panic("dispatch: the vectors differ in length")
		}
	}
	return n / routine.PairBlock * routine.PairBlock
}

// AddProduct sets dst = base + alpha·a∘b. dst may be any of the others.
func AddProduct(dst, base []float64, alpha float64, a, b []float64) {
	k := split(len(dst), base, a, b)
	Active.Pairs.AddProduct(dst[:k], base, alpha, a, b)
	tail.AddProduct(dst[k:], base[k:], alpha, a[k:], b[k:])
}

// A Side is some pairs of the lower bounds, with Sign 1, or of the upper, with −1.
type Side struct {
	Sign     float64
	Bound    []float64 // 0 where infinite
	Finite   []float64 // 1 or 0
	T, Z     []float64
	Inverse  []float64 // Finite/T
	Residual []float64 // Finite·(Sign·(x − Bound) − T)
}

// Slice returns the pairs [low, high).
func (s *Side) Slice(low, high int) Side {
	return Side{s.Sign, s.Bound[low:high], s.Finite[low:high], s.T[low:high], s.Z[low:high], s.Inverse[low:high], s.Residual[low:high]}
}

// An Assessment holds Σtz, Σ(tz)², Σ bound·z and the largest |residual|/(1 + |bound|).
type Assessment struct{ Products, Squares, Objective, Worst float64 }

// Assess refreshes Inverse and Residual, takes Sign·z from rd, and adds z/t to theta.
func (s *Side) Assess(x, rd, theta []float64) (a Assessment) {
	k := split(len(s.T), s.Z, s.Bound, s.Finite, x, s.Inverse, s.Residual, rd, theta)
	a.Products, a.Squares, a.Objective, a.Worst = Active.Pairs.Assess(s.Sign, s.T[:k], s.Z, s.Bound, s.Finite, x, s.Inverse, s.Residual, rd, theta)
	products, squares, objective, worst := tail.Assess(s.Sign, s.T[k:], s.Z[k:], s.Bound[k:], s.Finite[k:], x[k:], s.Inverse[k:], s.Residual[k:], rd[k:], theta[k:])
	return Assessment{a.Products + products, a.Squares + squares, a.Objective + objective, max(a.Worst, worst)}
}

// Eliminate takes Sign·(rc − z∘Residual)/t from h.
func (s *Side) Eliminate(rc, h []float64) {
	k := split(len(s.Z), s.Inverse, s.Residual, rc, h)
	Active.Pairs.Eliminate(s.Sign, s.Z[:k], s.Inverse, s.Residual, rc, h)
	tail.Eliminate(s.Sign, s.Z[k:], s.Inverse[k:], s.Residual[k:], rc[k:], h[k:])
}

// A Substitution holds ΣzΔt, ΣtΔz, ΣΔtΔz, ‖v‖², and the largest −Δt/t and −Δz/z,
// which are 1/α at the boundary.
type Substitution struct{ ZDt, TDz, DtDz, Squares, PrimalRate, DualRate float64 }

// Substitute finds dt from the adjusted dx, and dz from the unadjusted one, which
// leaves the step solver's error v in the complementarity equation alone.
func (s *Side) Substitute(rc, dx, unadjusted, dt, dz []float64) (u Substitution) {
	k := split(len(s.T), s.Z, s.Finite, s.Inverse, s.Residual, rc, dx, unadjusted, dt, dz)
	u.ZDt, u.TDz, u.DtDz, u.Squares, u.PrimalRate, u.DualRate = Active.Pairs.Substitute(s.Sign, s.T[:k], s.Z, s.Finite, s.Inverse, s.Residual, rc, dx, unadjusted, dt, dz)
	zdt, tdz, dtdz, squares, primal, dual := tail.Substitute(s.Sign, s.T[k:], s.Z[k:], s.Finite[k:], s.Inverse[k:], s.Residual[k:], rc[k:], dx[k:], unadjusted[k:], dt[k:], dz[k:])
	return Substitution{u.ZDt + zdt, u.TDz + tdz, u.DtDz + dtdz, u.Squares + squares, max(u.PrimalRate, primal), max(u.DualRate, dual)}
}

// Centre sets rc to base plus what would bring the products into [low, high] after
// the steps primal and dual. It takes at most high from any.
func (s *Side) Centre(primal, dual, low, high float64, dt, dz, base, rc []float64) {
	k := split(len(s.T), s.Z, dt, dz, base, rc)
	Active.Pairs.Centre(primal, dual, low, high, s.T[:k], s.Z, dt, dz, base, rc)
	tail.Centre(primal, dual, low, high, s.T[k:], s.Z[k:], dt[k:], dz[k:], base[k:], rc[k:])
}
