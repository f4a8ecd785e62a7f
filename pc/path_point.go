package pc

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"gonum.org/v1/gonum/floats"
)

// startTolerance is the relative residual up to which a start counts as feasible.
const startTolerance = 1e-9

// A report is the last whole iterate, in the terms of the caller's problem.
type report struct {
	point   Point
	state   Iteration
	free    []int
	sizeOfC float64
}

func newReport(w *path, problem *Problem, free []int) report {
	n := len(problem.C)
	long := vectors(nil, w.byPair.team, n, 3)
	r := report{point: Point{X: long(), Y: make([]float64, len(problem.B)), Lower: Side{long(), long()}}, free: free}
	if problem.Upper != nil {
		r.point.Upper = Side{make([]float64, n), make([]float64, n)}
	}
	r.sizeOfC = w.byVariable.total(func(at span, total *reduction) { total.max[0] = max(total.max[0], numeric.MaxAbs(at.of(w.problem.C))) }).max[0]
	return r
}

// sideOf returns the side of the point that holds pair k.
func (w *path) sideOf(point *Point, k int) *Side {
	if w.sign[k] < 0 {
		return &point.Upper
	}
	return &point.Lower
}

// publish reports the working iterate divided by τ, and completes its state.
func (w *path) publish(state Iteration) {
	v, r, perTau := &w.at, &w.report, 1/w.at.tau
	n := len(r.point.X)
	w.byVariable.eachToEnd(func(at span, _ *reduction) {
		for j := at.low; j < min(at.high, n); j++ {
			r.point.X[j] = v.x[j] * perTau
			for _, k := range [2]int{j, max(j, w.second[j])} {
				side := w.sideOf(&r.point, k)
				side.Slack[j], side.Dual[j] = v.t[k]*perTau, v.z[k]*perTau
			}
		}
	})
	total := w.byVariable.total(func(at span, total *reduction) {
		total.sum[0] += kernels.Dot(at.of(w.problem.C), at.of(v.x))
		total.max[0] = max(total.max[0], numeric.MaxAbs(at.of(w.rd)))
	})
	for k, j := range r.free {
		r.point.X[j] -= v.x[n+k] * perTau
	}
	floats.ScaleTo(r.point.Y, perTau, v.y)
	fromBounds := w.byPair.total(func(at span, total *reduction) {
		for k := at.low; k < at.high; k++ {
			total.sum[0] += w.sign[k] * w.bound[k] * v.z[k]
		}
	})
	state.Mu, state.Centrality = w.mu*perTau*perTau, w.centrality
	state.PrimalObjective = total.sum[0] * perTau
	state.DualObjective = (kernels.Dot(w.problem.B, v.y) + fromBounds.sum[0]) * perTau
	state.PrimalResidual = numeric.MaxAbs(w.rp) * perTau / (1 + w.sizeOfB)
	state.DualResidual = total.max[0] * perTau / (1 + r.sizeOfC)
	state.Gap = math.Abs(state.PrimalObjective-state.DualObjective) / (1 + math.Abs(state.PrimalObjective))
	r.state = state
}

// adopt takes the caller's start, if it is feasible and in N₂(inner).
func (w *path) adopt(start *Point) error {
	err := w.copyStart(start)
	failed := []float64{0}
	if err != nil {
		failed[0] = 1
	}
	w.byPair.team.Max(failed)
	if err != nil || failed[0] != 0 {
		return cmp.Or(err, errors.New("pc: another rank refused its start"))
	}
	w.measure()
	w.publish(Iteration{})
	switch state := w.report.state; {
	case !(state.PrimalResidual <= startTolerance):
		return fmt.Errorf("pc: the start is not feasible: Ax differs from b by the fraction %.3g", state.PrimalResidual)
	case !(state.DualResidual <= startTolerance):
		return fmt.Errorf("pc: the start is not feasible: Aᵀy + s differs from c by the fraction %.3g", state.DualResidual)
	case !(state.Centrality <= inner && state.Mu > 0):
		return fmt.Errorf("pc: the start is not centred: ‖x∘s − μ‖₂/μ is %.3g, above %v", state.Centrality, inner)
	}
	return nil
}

func (w *path) copyStart(start *Point) error {
	v := &w.at
	if free := w.report.free; len(free) > 0 {
		return fmt.Errorf("pc: variable %d is free, which needs the embedding: give no start", free[0])
	}
	if len(start.X) != len(v.x) || len(start.Y) != len(v.y) {
		return fmt.Errorf("pc: a start with %d variables and %d duals for a %d×%d matrix", len(start.X), len(start.Y), len(v.y), len(v.x))
	}
	copy(v.x, start.X)
	copy(v.y, start.Y)
	v.tau = 1
	for j, x := range v.x {
		for _, k := range [2]int{j, max(j, w.second[j])} {
			side := w.sideOf(start, k)
			if len(side.Slack) != len(v.x) || len(side.Dual) != len(v.x) {
				return fmt.Errorf("pc: a side of the start has %d slacks and %d duals for %d variables", len(side.Slack), len(side.Dual), len(v.x))
			}
			v.t[k], v.z[k] = side.Slack[j], side.Dual[j]
			if !(v.t[k] > 0 && v.z[k] > 0 && numeric.Finite(v.t[k]*v.z[k])) {
				return fmt.Errorf("pc: the start is not interior: variable %d has slack %v and dual %v", j, v.t[k], v.z[k])
			}
			if distance := w.sign[k] * (x - w.bound[k]); !(math.Abs(distance-v.t[k]) <= startTolerance*(math.Abs(x)+v.t[k])) {
				return fmt.Errorf("pc: the start is not feasible: variable %d is %v from a bound, but its slack is %v", j, distance, v.t[k])
			}
		}
	}
	return nil
}
