package general

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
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

func (w *Warm) hasStart() bool { return w.Basis.Columns != nil || w.Point.X != nil }

// resume solves the scaled LP from the start that was given or left, without presolve.
func (s *solver) resume() (engine.Status, error) {
	p, err := s.newPivoter(s.scaled, s.simplex)
	if err != nil {
		return "", err
	}
	if s.Basis.Columns != nil {
		err = p.start(s.Basis)
	} else {
		from := s.Point.Clone()
		s.units.Do(from)
		err = p.crossOver(from)
	}
	if err != nil {
		return "", err
	}
	return s.finish(p)
}
