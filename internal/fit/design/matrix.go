// Package design holds the data matrix X of a fit, samples by features, in whatever
// storage the caller gave it. A [Matrix] serves the solver with products and with
// standardised blocks. [Rows] serves sample by sample, for subsets, scores and spreads.
package design

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Matrix is X, ready for any number of solves on one team. Its fields are read-only.
type Matrix struct {
	Samples, Features int
	// Columns is Xᵀ if Tall, and otherwise X.
	Columns storage.Columns
	Tall    bool

	// With Ranks, the features are this rank's range, from First, of a Total.
	Ranks        *collective.Group
	First, Total int

	team       *kernels.Team
	transposed storage.Columns
	norms      []float64
	pass       float64
}

// New stores x along its longer side, for problems with a loss in one process. It
// returns a *csr.EntryError if an entry is not finite.
func New(team *kernels.Team, x mat.Matrix) (*Matrix, error) {
	samples, features := x.Dims()
	tall := samples > features
	if tall {
		x = x.T()
	}
	columns, err := storage.NewColumnsIn(memory.Lasting(team.Context()), team, x)
	if entry := (*csr.EntryError)(nil); tall && errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err != nil {
		return nil, err
	}
	return &Matrix{team: team, Samples: samples, Features: features, Total: features, Columns: columns, Tall: tall}, nil
}

// FromColumns returns the matrix of this rank's features, which follow those of the
// earlier ranks and may be none. ranks is nil for one process; otherwise the team has joined it.
func FromColumns(team *kernels.Team, ranks *collective.Group, features storage.Columns) *Matrix {
	x := &Matrix{team: team, Columns: features, Ranks: ranks}
	x.Samples, x.Features = features.Dims()
	x.First, x.Total = ranks.Offset(x.Features)
	return x
}

// Distributed reports whether the features are partitioned among ranks, even if there is only one.
func (x *Matrix) Distributed() bool { return x.Ranks != nil }

// MulVec sets dst = Xw.
func (x *Matrix) MulVec(dst, w []float64) {
	if x.Tall {
		x.Columns.MulTransVec(dst, w)
	} else {
		x.Columns.MulVec(dst, w)
		x.Ranks.Sum(dst)
	}
}

// MulTransVec sets dst = Xᵀπ.
func (x *Matrix) MulTransVec(dst, pi []float64) {
	if x.Tall {
		x.Columns.MulVec(dst, pi)
	} else {
		x.Columns.MulTransVec(dst, pi)
	}
}

// PassCost is the time of one product, in nanoseconds.
func (x *Matrix) PassCost() float64 {
	if x.pass == 0 {
		x.pass = x.Ranks.Total(x.Columns.Cost().Pass)
	}
	return x.pass
}

// FeatureNorms returns the length of each feature.
func (x *Matrix) FeatureNorms() []float64 {
	if x.norms != nil {
		return x.norms
	}
	x.norms = memory.TakeCleared[float64](memory.Lasting(x.team.Context()), x.Features)
	if !x.Tall {
		copy(x.norms, x.Columns.SquaredNorms())
	} else if inFile, _ := mapped.Of(x.Columns.View()); inFile != nil {
		x.norms = inFile.SquaredNorms(x.team, true)
	} else if s := layoutOf(x.Columns.View().T()); s.sparse != nil {
		_, index, value := s.sparse.Raw()
		if addSquares(poll.New(x.team.Context()), x.norms, index, value) != nil {
			shard.Abandon(x.norms)
		}
	} else {
		copy(x.norms, storage.SquaredRowNorms(x.Columns))
	}
	for j, square := range x.norms {
		x.norms[j] = math.Sqrt(square)
	}
	return x.norms
}

// byFeatures returns the columns of X. For tall, sparse data that takes a copy.
func (x *Matrix) byFeatures() (_ storage.Columns, err error) {
	if !x.Tall {
		return x.Columns, nil
	}
	if x.transposed == nil {
		x.transposed, err = storage.NewColumns(x.team, x.Columns.View().T())
	}
	return x.transposed, err
}

// viewOf returns a stored matrix that has the given features, and where they lie in it.
// It reads them off an operator.
func (x *Matrix) viewOf(features []int) (mat.Matrix, []int, error) {
	switch view := x.Columns.View(); {
	case x.Tall:
		return view.T(), features, nil
	case view != nil:
		return view, features, nil
	}
	chosen, err := x.Columns.Select(features)
	if err != nil {
		return nil, nil, err
	}
	return chosen.View(), numeric.Indices(len(features)), nil
}

// At returns an entry of a matrix that is stored.
func (x *Matrix) At(i, j int) float64 {
	if x.Tall {
		i, j = j, i
	}
	return x.Columns.View().At(i, j)
}

// Gather returns, on every rank, the given features of all ranks.
func (x *Matrix) Gather(features []int) (*Matrix, error) {
	own, err := x.Columns.Select(features)
	if err != nil {
		return nil, err
	}
	all, err := storage.Gather(x.team, own)
	if err != nil {
		return nil, err
	}
	return FromColumns(x.team, nil, all), nil
}

// WrittenEntries bounds the entries of X, which may be known only by its products.
func (x *Matrix) WrittenEntries() float64 {
	if x.Columns.View() == nil {
		return float64(x.Samples) * float64(x.Features)
	}
	return float64(x.Columns.Cost().Entries)
}
