package dataio

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// probeColumns is how many columns of a dense matrix are tried before all are read.
const probeColumns = 64

// NoiseRows returns the rows of a that are not zero, but are as small beside the
// median row as a rounding error, such as sin(πj). The matrix must come from
// [Files.ReadMatrix]. All ranks call it, each with its own columns. It finds no
// rows if ctx is done.
func NoiseRows(ctx context.Context, a mat.Matrix, ranks *collective.Group) (noise []int, err error) {
	defer mapped.Guard(a, &noise, &err)()
	rows, cols := a.Dims()
	sizes, ratio := make(rowSizes, rows), noiseRatio(a, ranks.Count(cols))
	if ranks.Size() == 1 && cols > probeColumns && isDense(a) {
		sizes.addProbe(poll.New(ctx), a)
		if !slices.Contains(sizes, 0) && sizes.below(ratio) == nil {
			return nil, nil
		}
	}
	sizes.addAll(ctx, a)
	ranks.Max(sizes)
	if ranks.Any(ctx.Err() != nil) {
		return nil, nil
	}
	return sizes.below(ratio), nil
}

// noiseRatio is the relative size of rounding noise. The error of sin(πj) grows
// with j, and so with the columns, but the limit spares rows in other units.
func noiseRatio(a mat.Matrix, cols int) float64 {
	epsilon, least, most := numeric.Epsilon, 1e-12, 1e-10
	if stored, _, _ := argcheck.Matrix(a); isFloat32(stored) {
		epsilon, least, most = 0x1p-23, 1e-6, 1e-4
	}
	return min(max(4*epsilon*float64(cols), least), most)
}

func isFloat32(stored mat.Matrix) bool {
	_, ok := stored.(*dense32.Matrix)
	return ok
}

func isDense(a mat.Matrix) bool {
	if view, _ := mapped.Of(a); view != nil {
		return view.Dense()
	}
	stored, _, _ := argcheck.Matrix(a)
	_, ok := stored.(*mat.Dense)
	return ok || isFloat32(stored)
}

// rowSizes holds the largest absolute value seen in each row.
type rowSizes []float64

func (s rowSizes) add(i int, v float64) {
	if v = math.Abs(v); v > s[i] {
		s[i] = v
	}
}

// below lists the rows that are not zero and are below ratio times the median of
// such rows. Beside the largest, one huge row would make noise of all the others.
func (s rowSizes) below(ratio float64) (rows []int) {
	sorted := slices.DeleteFunc(slices.Clone(s), func(size float64) bool { return size == 0 })
	slices.Sort(sorted)
	for i, size := range s {
		if size > 0 && size < ratio*sorted[len(sorted)/2] {
			rows = append(rows, i)
		}
	}
	return rows
}

func (s rowSizes) addProbe(poller *poll.Poller, a mat.Matrix) {
	for i := 0; i < len(s) && !poller.Stop(probeColumns); i++ {
		for j := range probeColumns {
			s.add(i, a.At(i, j))
		}
	}
}

// addAll reads a in the order of its storage, until ctx is done.
func (s rowSizes) addAll(ctx context.Context, a mat.Matrix) {
	stored, transposed, _ := argcheck.Matrix(a)
	visit := func(i, j int, v float64) {
		if transposed {
			i = j
		}
		s.add(i, v)
	}
	poller := poll.New(ctx)
	switch m := stored.(type) {
	case *mat.Dense:
		for k := 0; k < m.RawMatrix().Rows && !poller.Stop(m.RawMatrix().Cols); k++ {
			addLine(s, k, m.RawRowView(k), transposed)
		}
	case *dense32.Matrix:
		lines, length := m.Dims()
		for k := 0; k < lines && !poller.Stop(length); k++ {
			addLine(s, k, m.Raw()[k*length:][:length], transposed)
		}
	case *csr.Matrix:
		lines, _ := m.Dims()
		for k := range lines {
			index, value := m.Row(k)
			if poller.Stop(len(index)) {
				return
			}
			for p, j := range index {
				visit(k, int(j), value[p])
			}
		}
	case *mapped.View:
		team := kernels.NewTeam(ctx, 1)
		defer team.Close()
		_ = m.Each(team, visit) // its only error is that of ctx
	}
}

// addLine adds row k, or column k if the matrix is stored by columns.
func addLine[T numeric.Float](s rowSizes, k int, line []T, isColumn bool) {
	for p, v := range line {
		if isColumn {
			k = p
		}
		s.add(k, float64(v))
	}
}
