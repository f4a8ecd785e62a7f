// Package general solves a linear program in general form. It scales and
// presolves the problem, has the engine solve a standard form of it, and takes
// only what verifies on the original for an answer.
package general

import (
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/engine"
	"github.com/sketchlp/sketchlp/internal/memory"
	"github.com/sketchlp/sketchlp/internal/model"
	"github.com/sketchlp/sketchlp/internal/presolve"
	"github.com/sketchlp/sketchlp/internal/scale"
	"github.com/sketchlp/sketchlp/internal/verify"
	"github.com/sketchlp/sketchlp/internal/workset"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

// looseBound is the size, in scaled units, from which a bound that admits zero is
// left out at first. Kept, it would draw the iterates so far out that the other
// rows were lost in rounding.
const looseBound = 1e9

// widestDualised is the most columns a row at which the dual is tried as a last resort.
const widestDualised = 3

// An Answer is the best point found, and what has been verified about the LP.
type Answer struct {
	Status pc.Status
	model.Point
	verify.Measures
	// Ray is a Farkas ray if the LP is infeasible, and an improving ray from the
	// feasible point X if it is unbounded.
	Ray []float64
}

// A solver is one LP under way.
type solver struct {
	session  *engine.Session
	sense    float64
	original *model.LP
	units    *scale.Scaling
	scaled   *model.LP
	checker  *verify.Checker

	failedRoutes int

	best      Answer
	feasible  *Answer   // the least infeasible point within the tolerance
	improving []float64 // a verified ray that waits for a feasible point
}

// A route is a formulation of the scaled LP, and a way to reduce it.
type route struct {
	lp     *model.LP
	reduce func(model.Canceller, *model.LP) (*presolve.Reduction, error)
	// dualise asks for the dual whatever its cost. It is often the better conditioned
	// if the LP has many free variables.
	dualise bool
}

// Solve minimises lp. The objectives in the session's progress reports are
// multiplied by sense.
func Solve(session *engine.Session, lp *model.LP, sense float64) (*Answer, error) {
	s := &solver{session: session, sense: sense, original: lp}
	status, err := s.solve()
	if err != nil {
		if status, err = engine.StatusOf(err); err != nil {
			return nil, err
		}
	}
	if s.best.X == nil {
		if s.checker == nil {
			s.units = scale.Identity(lp)
			s.checker = verify.New(lp, s.units)
		}
		rows, cols := lp.Dims()
		s.judge(model.Point{X: make([]float64, cols), Y: make([]float64, rows)})
	}
	s.best.Status = status
	return &s.best, nil
}

func (s *solver) solve() (status pc.Status, err error) {
	if row, col := verify.Crossed(s.original); row >= 0 || col >= 0 {
		s.best.Ray = make([]float64, len(s.original.RowLower))
		return pc.Infeasible, nil
	}
	if s.units, err = scale.Fit(s.session.Team, s.original); err != nil {
		return "", err
	}
	s.checker = verify.New(s.original, s.units)
	routes, err := s.routes()
	if err != nil {
		return pc.Stalled, nil // the data span more than float64 can scale
	}
	routes, infeasible, err := s.withLowRank(routes)
	if infeasible || err != nil {
		return pc.Infeasible, err
	}
	for k, r := range routes {
		status, last, err := s.run(r, s.judge, s.sense/s.units.Cost)
		if status == pc.Stalled || status == pc.IterationLimit && s.session.MaxIterations == 0 {
			status, err = s.diagnose(r, last)
		}
		if errors.Is(err, memory.ErrTooLarge) && k > 0 {
			continue // a second opinion is not worth the best point
		}
		if status != pc.Stalled {
			return status, err
		}
		s.failedRoutes++
		if s.session.Linear == normal.Auto {
			s.session.Linear = normal.Cholesky // the more accurate, should auto have sketched
		}
	}
	return pc.Stalled, nil
}

// routes scales the LP and returns the ways to try it, from the fastest to the
// most literal.
func (s *solver) routes() (routes []route, err error) {
	if s.scaled, err = s.units.Apply(s.original); err != nil {
		return nil, err
	}
	plain := *s.scaled
	if s.units.Signal != s.original.Columns {
		signal := *s.original
		signal.Columns = s.units.Signal
		quiet, err := s.units.Apply(&signal)
		if err != nil {
			return nil, err
		}
		plain = *quiet
	}
	simplified := plain.Columns.NNZ() < s.scaled.Columns.NNZ()
	loosen := func(bounds []float64, outward float64) []float64 {
		loose := func(bound float64) bool { return outward*bound >= looseBound && model.Finite(bound) }
		if !slices.ContainsFunc(bounds, loose) {
			return bounds
		}
		bounds, simplified = slices.Clone(bounds), true
		for k, bound := range bounds {
			if loose(bound) {
				bounds[k] = outward * math.Inf(1)
			}
		}
		return bounds
	}
	plain.RowLower, plain.RowUpper = loosen(plain.RowLower, -1), loosen(plain.RowUpper, 1)
	plain.Lower, plain.Upper = loosen(plain.Lower, -1), loosen(plain.Upper, 1)
	routes = []route{{lp: &plain, reduce: presolve.Reduce}, {lp: &plain, reduce: presolve.Tidy}}
	if rows, cols := plain.Dims(); s.session.Screens() && workset.Pays(rows, cols, plain.Columns.NNZ()) {
		slices.Reverse(routes) // a working set never meets most of what presolve would remove
	}
	if simplified {
		routes = append(routes, route{lp: s.scaled, reduce: presolve.Reduce}, route{lp: s.scaled, reduce: presolve.Tidy})
	}
	if rows, cols := s.scaled.Dims(); cols <= widestDualised*rows {
		routes = append(routes, route{lp: s.scaled, reduce: presolve.Reduce, dualise: true})
	}
	return routes, nil
}

// judge measures a point of the scaled LP on the original, and keeps it if it is
// the best so far. It takes over the point's storage.
func (s *solver) judge(p model.Point) float64 {
	s.units.Undo(p)
	s.original.Project(p)
	a := Answer{Point: p, Measures: s.checker.Point(p)}
	if s.best.X == nil || a.Worst() < s.best.Worst() {
		s.best.Point, s.best.Measures = a.Point, a.Measures
	}
	if a.PrimalResidual <= s.session.Tolerance && (s.feasible == nil || a.PrimalResidual < s.feasible.PrimalResidual) {
		s.feasible = &a
	}
	return a.Worst()
}
