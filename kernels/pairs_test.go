package kernels

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// pairOutputs runs every routine of package pairs on n random pairs, a quarter of
// them without a bound, and returns all that they write and return.
func pairOutputs(t *testing.T, place placement, n int, sign float64) []float64 {
	m := newArena(t, place)
	defer m.release()
	v := func() []float64 { return m.vector(n) }
	s := dispatch.Side{Sign: sign, Bound: v(), Finite: v(), T: v(), Z: v(), Inverse: v(), Residual: v()}
	for j := range n {
		s.Finite[j], s.T[j], s.Z[j] = 1, s.T[j]+1.5, s.Z[j]+1.5
		if m.IntN(4) == 0 {
			s.Finite[j], s.Bound[j], s.T[j], s.Z[j] = 0, 0, 1, 0
		}
	}
	rd, theta, rc, h, dt, dz, centred, sum := v(), v(), v(), v(), v(), v(), v(), v()
	a := s.Assess(v(), rd, theta)
	s.Eliminate(rc, h)
	u := s.Substitute(rc, v(), v(), dt, dz)
	s.Centre(0.3, 0.2, 0.5, 1.5, dt, dz, rc, centred)
	dispatch.AddProduct(sum, sum, -0.7, dt, dz)
	totals := []float64{a.Products, a.Squares, a.Objective, a.Worst, u.ZDt, u.TDz, u.DtDz, u.Squares, u.PrimalRate, u.DualRate}
	return slices.Concat(totals, s.Inverse, s.Residual, rd, theta, h, dt, dz, centred, sum)
}

func TestPairsMatchTwinAtEveryLength(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for n := range 50 {
			sign := float64(1 - 2*(n%3%2))
			active := dispatch.Active.Pairs
			dispatch.Active.Pairs = twin.Pairs
			want := pairOutputs(t, m.place, n, sign)
			dispatch.Active.Pairs = active
			wantClose(t, fmt.Sprint("length ", n), pairOutputs(t, m.place, n, sign), want, 4*n)
		}
	})
}
