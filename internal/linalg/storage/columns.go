package storage

import (
	"errors"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// Products has the methods, and the contract, of operator.Products.
type Products interface {
	Dims() (rows, cols int)
	// MulVec sets dst = Ax.
	MulVec(dst, x []float64)
	// MulTransVec sets dst = Aᵀy.
	MulTransVec(dst, y []float64)
}

// Columns is the stored part C of a [Matrix], or one rank's part of it. Methods
// that return an error do so when the team is cancelled, and the others may then
// give NaN.
type Columns interface {
	Products
	// MulNormal sets dst = C·diag(weight)·Cᵀ·q. It returns Cᵀq, valid until
	// the next call, if that comes at no cost, and otherwise nil.
	MulNormal(dst, weight, q []float64) (dots []float64)
	// AddGram adds C·diag(weight)·Cᵀ to the lower triangle of g.
	AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error
	// AddSketch adds (C·diag(scale)·W)ᵀ to dst, with the rows of W from first on.
	AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error
	// SquaredNorms returns the squared length of each column, perhaps estimated.
	// The caller must not change it.
	SquaredNorms() []float64
	// Select returns a copy of the given columns, which are in increasing order.
	Select(columns []int) (Columns, error)
	// View returns C where it lies in one piece, as a *mat.Dense, a *dense32.Matrix,
	// the transpose of either or of a *csr.Matrix, or the matrix of a column file,
	// and otherwise nil. It must not be changed.
	View() mat.Matrix
	// Sparse returns Cᵀ.
	Sparse() (*csr.Matrix, error)
	// Cost estimates the work of the methods above.
	Cost() Cost
}

// A Cost is a set of estimated running times, in nanoseconds on one core.
type Cost struct {
	// Pass is one product, Gram one AddGram, and Sketch one AddSketch for each
	// nonzero in a row of W.
	Pass, Gram, Sketch float64
	// Entries is the number of stored entries.
	Entries int
	// Dense says that a sparse factorisation would find nothing to exploit.
	Dense bool
}

// denseFraction is the fraction of nonzeros from which dense storage is chosen. It
// then takes at most twice the memory, and its kernels are faster.
const denseFraction = 1.0 / 3

// NewColumns returns the columns of a, and an error if an entry is not finite.
// A *mat.Dense, a *dense32.Matrix, the transpose of either, and the transpose of a
// sparse enough *csr.Matrix are used in place, as is the matrix of a column file.
// The team may be nil.
func NewColumns(team *kernels.Team, a mat.Matrix) (Columns, error) { return NewColumnsIn(nil, team, a) }

// NewColumnsIn is [NewColumns] with its copies and vectors in an arena, which must outlast the result.
func NewColumnsIn(arena *memory.Arena, team *kernels.Team, a mat.Matrix) (Columns, error) {
	if view, transposed := mapped.Of(a); view != nil {
		return newInFile(team, view, transposed), nil
	}
	stored, transposed, err := argcheck.Matrix(a)
	if err != nil {
		return nil, err
	}
	if d, ok := stored.(*mat.Dense); ok {
		c := newDense(arena, team, d.RawMatrix(), transposed)
		return checked(c, c.denseColumns)
	}
	if d, ok := stored.(*dense32.Matrix); ok && len(d.Raw()) > 0 {
		c := newDenseSingle(arena, team, d, transposed)
		return checked(c, c.denseColumns)
	}
	m, err := csr.FromContext(team.Context(), stored)
	if entry := (*csr.EntryError)(nil); transposed && errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err != nil {
		return nil, err
	}
	if rows, cols := m.Dims(); m.NNZ() > 0 && float64(m.NNZ()) >= denseFraction*float64(rows)*float64(cols) {
		return expand(arena, team, m, transposed)
	}
	if transposed {
		return newSparse(arena, team, m, nil)
	}
	return newSparseFromRows(arena, team, m)
}

// expand returns a dense copy of m, or of its transpose.
func expand(arena *memory.Arena, team *kernels.Team, m *csr.Matrix, transposed bool) (Columns, error) {
	rows, cols := m.Dims()
	if err := memory.Claim(team.Context(), "the dense matrix", 8*float64(rows)*float64(cols)); err != nil {
		return nil, err
	}
	data, poller := memory.TakeMatrix(arena, rows, cols), poll.New(team.Context())
	for i := range rows {
		if poller.Stop(cols) {
			return nil, poller.Err()
		}
		index, value := m.Row(i)
		dst := numeric.Row(data, i)
		clear(dst)
		for k, j := range index {
			dst[j] = value[k]
		}
	}
	return newDense(arena, team, data, transposed), nil
}
