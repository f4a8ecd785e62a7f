package pc

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

// farFactor is the multiple of 1 + ‖x‖∞ beyond which a bound takes no part in
// choosing the start. A limit of 1e15 would otherwise set the scale of everything.
const farFactor = 1e3

// adopt copies a caller's start.
func (m *mehrotra) adopt(start *Point) error {
	if len(start.X) != len(m.point.X) || len(start.Y) != len(m.point.Y) {
		return fmt.Errorf("pc: the start has %d variables and %d duals; want %d and %d", len(start.X), len(start.Y), len(m.point.X), len(m.point.Y))
	}
	if !numeric.Finite(numeric.MaxAbs(start.X) + numeric.MaxAbs(start.Y)) {
		return argcheck.ValueError{Err: errors.New("pc: the start is not finite")}
	}
	copy(m.point.X, start.X)
	copy(m.point.Y, start.Y)
	for _, s := range m.sides {
		given := start.Lower
		if s.Sign < 0 {
			given = start.Upper
		}
		if len(given.Slack) != len(s.T) || len(given.Dual) != len(s.Z) {
			return errors.New("pc: the start lacks the slacks or duals of a finite bound")
		}
		for j, on := range s.Finite {
			if on == 0 {
				continue
			}
			s.T[j], s.Z[j] = given.Slack[j], given.Dual[j]
			if !(s.T[j] > 0 && s.Z[j] > 0 && numeric.Finite(s.T[j]+s.Z[j])) {
				return argcheck.ValueError{Err: fmt.Errorf("pc: the start is not interior: variable %d has slack %v and dual %v", j, s.T[j], s.Z[j])}
			}
		}
	}
	return nil
}

// findStart is Mehrotra's heuristic: the least-squares solutions of the primal
// and dual equations, with slacks and multipliers shifted well inside.
func (m *mehrotra) findStart() error {
	if err := m.leastSquares(); err != nil {
		return err
	}
	far := farFactor * (1 + m.sweep.total(func(at span, total *reduction) {
		total.max[0] = max(total.max[0], numeric.MaxAbs(at.of(m.point.X)))
	}).max[0])
	eachNear := func(body func(t, z *float64, total *reduction)) reduction {
		return m.sweep.total(func(at span, total *reduction) {
			for _, s := range m.sides {
				for j := at.low; j < at.high; j++ {
					if s.Finite[j] > 0 && s.Sign*(m.point.X[j]-s.Bound[j]) <= far {
						body(&s.T[j], &s.Z[j], total)
					}
				}
			}
		})
	}
	m.sweep.each(func(at span, _ *reduction) { m.splitReducedCosts(at) })
	worst := eachNear(func(t, z *float64, total *reduction) {
		total.max[0], total.max[1] = max(total.max[0], -*t), max(total.max[1], -*z)
	}).max
	// The floors matter when b or c is zero, or fitted exactly.
	slackShift, dualShift := max(1.5*worst[0], 1e-2*(1+m.sizeOfB)), max(1.5*worst[1], 1e-2*(1+m.sizeOfC))
	sum := eachNear(func(t, z *float64, total *reduction) {
		*t, *z = *t+slackShift, *z+dualShift
		total.sum[0], total.sum[1], total.sum[2] = total.sum[0]+*t, total.sum[1]+*z, total.sum[2]+*t**z
	}).sum
	slackShift, dualShift = sum[2]/sum[1]/2, sum[2]/sum[0]/2
	sum = eachNear(func(t, z *float64, total *reduction) {
		*t, *z = *t+slackShift, *z+dualShift
		total.sum[0], total.sum[1] = total.sum[0]+1, total.sum[1]+*t**z
	}).sum
	if err := m.sweep.team.Err(); err != nil {
		return err
	}
	m.centreFarBounds(far, (sum[1]+1)/(sum[0]+1))
	return nil
}

// leastSquares sets x to the solution of Ax = b nearest the feasible point
// nearest zero, and y to the minimiser of ‖c − Aᵀy‖.
func (m *mehrotra) leastSquares() error {
	a, x := m.problem.A, m.point.X
	for j := range x {
		lower, upper := m.problem.bounds(j)
		x[j], m.d2[j] = min(max(0, lower), upper), 1
	}
	if err := m.solver.Update(m.d2); err != nil {
		return err
	}
	const roughly = 1e-3
	solve := func(y []float64) error {
		effort, err := m.solver.SolveV(y, m.u, m.p, normal.Tolerance{Limit: roughly, Scale: m.d2, Inexact: roughly})
		m.state.InnerSteps += effort.Steps
		a.MulTransVec(m.aty, y)
		return cmp.Or(err, m.sweep.team.Err())
	}
	m.problem.primalResidual(m.p, x)
	if err := solve(m.point.Y); err != nil {
		return err
	}
	kernels.Axpy(1, m.aty, x)
	a.MulVec(m.p, m.problem.C)
	return solve(m.point.Y)
}

// splitReducedCosts sets t and z to satisfy their equations, whatever their signs.
func (m *mehrotra) splitReducedCosts(at span) {
	for j := at.low; j < at.high; j++ {
		bounds := 0.0
		for _, s := range m.sides {
			bounds += s.Finite[j]
		}
		for _, s := range m.sides {
			if s.Finite[j] > 0 {
				s.T[j], s.Z[j] = s.Sign*(m.point.X[j]-s.Bound[j]), s.Sign*(m.problem.C[j]-m.aty[j])
				if bounds > 1 {
					s.Z[j] = math.Max(s.Z[j], 0)
				}
			}
		}
	}
}

func (m *mehrotra) centreFarBounds(far, mu float64) {
	for _, s := range m.sides {
		for j, on := range s.Finite {
			if on > 0 && s.Sign*(m.point.X[j]-s.Bound[j]) > far {
				s.Z[j] = mu / s.T[j]
			}
		}
	}
}
