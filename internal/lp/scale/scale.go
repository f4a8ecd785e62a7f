// Package scale finds the units in which a linear program's entries, bounds and
// costs are all near 1. The factors are powers of two, so scaling is exact.
package scale

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// maxExponent keeps a product of three factors within float64.
const maxExponent = 300

// A Scaling turns an LP into one with the matrix diag(Row)·A·diag(Col), the row
// bounds Row∘b, the variables x/Col and the costs Cost·Col∘c. So Col[j] is a
// typical size for variable j, 1/Row[i] for row i and 1/Cost for the objective.
type Scaling struct {
	Row, Col []float64
	Cost     float64

	// Signal is Aᵀ without its zeros and the entries that look like rounding noise.
	Signal *csr.Matrix
}

// Fit returns the scaling of lp. It fails only if ctx is done.
func Fit(ctx context.Context, lp *model.LP) (*Scaling, error) { return fit(ctx, lp, noiseSuspects) }

// FitLiterally is Fit with only zeros taken for noise.
func FitLiterally(ctx context.Context, lp *model.LP) (*Scaling, error) {
	return fit(ctx, lp, func(poller *poll.Poller, columns *csr.Matrix) []bool {
		_, _, value := columns.Raw()
		zeros := make([]bool, len(value))
		for k := 0; k < len(value) && !poller.Stop(0); k++ {
			zeros[k] = value[k] == 0
		}
		return zeros
	})
}

func fit(ctx context.Context, lp *model.LP, suspects func(*poll.Poller, *csr.Matrix) []bool) (*Scaling, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	poller := poll.New(ctx)
	suspect := suspects(poller, lp.Columns)
	e, err := fitExponents(poller, lp, suspect)
	if err == nil && e.keepTinyEntries(poller, lp, suspect) {
		e, err = fitExponents(poller, lp, suspect)
	}
	if err != nil {
		return nil, err
	}
	return &Scaling{Row: powersOfTwo(poller, e.row), Col: powersOfTwo(poller, e.col), Cost: powerOfTwo(e.cost), Signal: e.matrix}, poller.Err()
}

// powersOfTwo turns exponents into factors, in place.
func powersOfTwo(poller *poll.Poller, exponents []float64) []float64 {
	for k := 0; k < len(exponents) && !poller.Stop(0); k++ {
		exponents[k] = powerOfTwo(exponents[k])
	}
	return exponents
}

func powerOfTwo(exponent float64) float64 {
	rounded := int64(math.Floor(min(max(exponent, -maxExponent), maxExponent) + 0.5))
	return math.Float64frombits(uint64(rounded+1023) << 52)
}

// log2 returns log₂|v| to within 0.09, by reading the bits of v as a number.
func log2(v float64) float64 {
	return float64(int64(math.Float64bits(v)&^(1<<63)))*0x1p-52 - 1023
}

// Apply returns lp in the scaled units. It fails if an entry overflows or ctx is done.
func (s *Scaling) Apply(ctx context.Context, lp *model.LP) (*model.LP, error) {
	columns, err := s.Matrix(ctx, lp.Columns)
	return s.WithMatrix(lp, columns), err
}

// WithMatrix is Apply for an LP whose matrix has been scaled already.
func (s *Scaling) WithMatrix(lp *model.LP, columns *csr.Matrix) *model.LP {
	rows, cols := lp.Dims()
	out := &model.LP{
		Columns: columns, C: make([]float64, cols), Offset: lp.Offset * s.Cost,
		Lower: make([]float64, cols), Upper: make([]float64, cols),
		RowLower: make([]float64, rows), RowUpper: make([]float64, rows),
	}
	for i, r := range s.Row {
		out.RowLower[i], out.RowUpper[i] = lp.RowLower[i]*r, lp.RowUpper[i]*r
	}
	for j, c := range s.Col {
		out.C[j], out.Lower[j], out.Upper[j] = lp.C[j]*c*s.Cost, lp.Lower[j]/c, lp.Upper[j]/c
	}
	return out
}

// Matrix is Apply for Aᵀ alone.
func (s *Scaling) Matrix(ctx context.Context, columns *csr.Matrix) (*csr.Matrix, error) {
	start, index, value := columns.Raw()
	scaled, poller := memory.Unset[float64](len(value)), poll.New(ctx)
	for j, c := range s.Col {
		if poller.Stop(start[j+1] - start[j]) {
			return nil, poller.Err()
		}
		for k := start[j]; k < start[j+1]; k++ {
			scaled[k] = value[k] * (c * s.Row[index[k]])
		}
	}
	return csr.NewContext(ctx, len(s.Col), len(s.Row), start, index, scaled)
}

// Do turns a point of the original LP into one of the scaled, in place.
func (s *Scaling) Do(p model.Point) {
	for j := range p.X {
		p.X[j] /= s.Col[j]
	}
	for i := range p.Y {
		p.Y[i] *= s.Cost / s.Row[i]
	}
}

// Undo turns a point of the scaled LP into one of the original, in place.
// Either half of the point may be nil.
func (s *Scaling) Undo(p model.Point) {
	for j := range p.X {
		p.X[j] *= s.Col[j]
	}
	for i := range p.Y {
		p.Y[i] *= s.Row[i] / s.Cost
	}
}

// Identity returns the scaling that leaves lp as it is.
func Identity(lp *model.LP) *Scaling {
	rows, cols := lp.Dims()
	return &Scaling{Row: numeric.Filled(rows, 1), Col: numeric.Filled(cols, 1), Cost: 1, Signal: lp.Columns}
}

// Uniform reports whether all rows have one unit and all columns another, as in a matrix of zeros and ones.
func (s *Scaling) Uniform() bool {
	varies := func(units []float64) bool {
		return slices.ContainsFunc(units, func(u float64) bool { return u != units[0] })
	}
	return !varies(s.Row) && !varies(s.Col)
}
