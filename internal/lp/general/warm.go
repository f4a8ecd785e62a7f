package general

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A Warm is what one solve leaves for the next. The zero value starts from nothing.
type Warm struct {
	// Basis is where the next solve starts, or else Point, if either is set. It must have the
	// dimensions of that LP, and need be neither feasible nor regular.
	Basis model.Basis
	Point model.Point

	// The scaling and the factored basis serve for as long as the matrix is the same.
	matrix, scaledMatrix *csr.Matrix
	units                *scale.Scaling
	simplex              *simplex.Solver
}

// AddRow extends the start by a row that is basic.
func (w *Warm) AddRow() {
	if w.Basis.Columns != nil {
		w.Basis.Rows = append(w.Basis.Rows, tableau.Basic)
	}
	if w.Point.X != nil {
		w.Point.Y = append(w.Point.Y, 0)
	}
}

// AddColumn extends the start by a column that rests where its bounds allow.
func (w *Warm) AddColumn() {
	if w.Basis.Columns != nil {
		w.Basis.Columns = append(w.Basis.Columns, tableau.Free)
	}
	if w.Point.X != nil {
		w.Point.X = append(w.Point.X, 0)
	}
}

func (w *Warm) hasStart() bool { return w.Basis.Columns != nil || w.Point.X != nil }

// A change can send the simplex method a long way. It gives way to a fresh solve after warmWork
// times leastInteriorWork, which leaves room for fill, or after leastWarmWork if that is more.
const warmWork, leastWarmWork = 20, 1e8

// resume solves the scaled LP from the start that was given or left, without presolve. The status
// is Stalled if a fresh solve should follow.
func (s *solver) resume() (engine.Status, error) {
	from := model.Point{}
	if s.Basis.Columns == nil {
		from = s.Point.Clone()
		s.units.Do(from)
	}
	p, err := s.newPivoter(s.scaled, s.Basis, from)
	if err != nil {
		return "", err
	}
	if s.run.Method == engine.Simplex {
		return s.finish(p)
	}
	s.budget = max(warmWork*leastInteriorWork(s.scaled), leastWarmWork)
	status, err := s.finish(p)
	if status == engine.IterationLimit {
		status = engine.Stalled
	}
	s.budget = 0
	return status, err
}
