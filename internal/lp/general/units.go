package general

import (
	"cmp"

	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/pc"
)

// scale sets the units, the checker and the scaled LP. It keeps the units that it has for the same matrix.
func (s *solver) scale() error {
	s.run.ReportPhase("scaling")
	if s.matrix != s.original.Columns {
		units, err := scale.Fit(s.ctx, s.original)
		if err != nil {
			return err
		}
		s.matrix, s.units = nil, units
	}
	s.checker = verify.New(s.ctx, s.original, s.units)
	return s.applyUnits()
}

func (s *solver) applyUnits() (err error) {
	if s.matrix != s.original.Columns {
		if s.scaledMatrix, err = s.units.Matrix(s.ctx, s.original.Columns); err != nil {
			return cmp.Or(s.run.Team.Err(), pc.ErrStalled) // the data span more than float64 can scale
		}
	}
	s.matrix, s.scaled = s.original.Columns, s.units.WithMatrix(s.original, s.scaledMatrix)
	// Bounds that cross by mere rounding are made to meet.
	for i, upper := range s.scaled.RowUpper {
		s.scaled.RowLower[i] = min(s.scaled.RowLower[i], upper)
	}
	for j, upper := range s.scaled.Upper {
		s.scaled.Lower[j] = min(s.scaled.Lower[j], upper)
	}
	return s.run.Team.Err()
}
