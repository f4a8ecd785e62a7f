package general

import (
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// Crossover works on the dual from leastDualAspect rows for each column, unless there are too few to repay writing it.
const leastDualAspect, leastDualRows = 2, 1000

// byCrossover is bySimplex from a nearly optimal point of the reduced LP.
func (s *solver) byCrossover(r reduced, from model.Point) (engine.Status, error) {
	find := s.vertexNear
	if rows, cols := r.lp.Dims(); rows >= leastDualAspect*cols && rows >= leastDualRows {
		find = s.vertexThroughDual
	}
	point, basis, err := find(r.lp, from)
	if err != nil {
		return "", err
	}
	return s.postsolve(r, point, basis)
}

// vertexNear crosses over, and pivots on from there.
func (s *solver) vertexNear(lp *model.LP, from model.Point) (model.Point, model.Basis, error) {
	if rows, cols := lp.Dims(); rows > 0 && cols >= leastSiftedAspect*rows {
		return s.sift(lp, from.Clone())
	}
	return s.vertexFrom(lp, model.Basis{}, from)
}

func (s *solver) vertexFrom(lp *model.LP, basis model.Basis, from model.Point) (model.Point, model.Basis, error) {
	p, err := s.newPivoter(lp, basis, from)
	if err == nil {
		_, err = p.solve(0)
	}
	if err != nil {
		return model.Point{}, model.Basis{}, err
	}
	return p.point(), p.basis(), nil
}

// vertexThroughDual is vertexNear for a tall LP, whose dual has the smaller basis.
func (s *solver) vertexThroughDual(lp *model.LP, from model.Point) (model.Point, model.Basis, error) {
	dual, err := reform.NewDual(s.ctx, lp)
	if err != nil {
		return s.vertexNear(lp, from)
	}
	s.sense = -s.sense // for the reports of progress
	_, basis, err := s.vertexNear(dual.LP, dual.Map(s.ctx, from))
	s.sense = -s.sense
	if err != nil {
		return model.Point{}, model.Basis{}, err
	}
	return s.vertexFrom(lp, dual.RestoreBasis(basis), model.Point{})
}
