package l1

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Design is the data matrix X, samples by features, ready for any number of
// solves on one team.
type Design struct {
	team              *kernels.Team
	samples, features int
	// columns is Xᵀ if tall, and otherwise X.
	columns storage.Columns
	tall    bool
	norms   []float64
	pass    float64

	// With ranks, the features are this rank's run, from first, of a total.
	ranks        *collective.Group
	first, total int
}

// NewDesign prepares x for problems with a loss. It returns a *csr.EntryError if
// an entry is not finite.
func NewDesign(team *kernels.Team, x mat.Matrix) (*Design, error) {
	samples, features := x.Dims()
	if samples <= features {
		columns, err := storage.NewColumns(team, x)
		if err != nil {
			return nil, err
		}
		return DesignOf(team, columns), nil
	}
	columns, err := storage.NewColumns(team, x.T())
	if entry := (*csr.EntryError)(nil); errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err != nil {
		return nil, err
	}
	return &Design{team: team, samples: samples, features: features, total: features, columns: columns, tall: true}, nil
}

// DesignOf returns the design with the given features, for any kind of problem.
func DesignOf(team *kernels.Team, features storage.Columns) *Design {
	d := &Design{team: team, columns: features}
	d.samples, d.features = features.Dims()
	d.total = d.features
	return d
}

// ShareOf is [DesignOf] for one rank's features, which follow those of the
// earlier ranks. There may be none. The team has joined the ranks, if there are any.
func ShareOf(team *kernels.Team, ranks *collective.Group, features storage.Columns) *Design {
	d := DesignOf(team, features)
	d.ranks = ranks
	d.first, d.total = ranks.Offset(d.features)
	return d
}

// split reports whether the design is a share. Its solves then keep to the primal
// form, whose columns are the features, and so take one route on any number of ranks.
func (d *Design) split() bool { return d.ranks != nil }

// Dims returns the numbers of samples and of this rank's features.
func (d *Design) Dims() (samples, features int) { return d.samples, d.features }

// MulVec sets dst = Xw.
func (d *Design) MulVec(dst, w []float64) {
	if d.tall {
		d.columns.MulTransVec(dst, w)
	} else {
		d.columns.MulVec(dst, w)
		d.ranks.Sum(dst)
	}
}

// MulTransVec sets dst = Xᵀπ.
func (d *Design) MulTransVec(dst, pi []float64) {
	if d.tall {
		d.columns.MulVec(dst, pi)
	} else {
		d.columns.MulTransVec(dst, pi)
	}
}

// passCost is the time of one product, in nanoseconds.
func (d *Design) passCost() float64 {
	if d.pass == 0 {
		d.pass = d.ranks.Total(d.columns.Cost().Pass)
	}
	return d.pass
}

// featureNorms returns the length of each feature.
func (d *Design) featureNorms() []float64 {
	if d.norms != nil {
		return d.norms
	}
	d.norms = make([]float64, d.features)
	if !d.tall {
		copy(d.norms, d.columns.SquaredNorms())
	} else if inFile, _ := mapped.Of(d.columns.View()); inFile != nil {
		d.norms = inFile.SquaredNorms(d.team, true)
	} else if s := layoutOf(d.columns.View().T()); s.sparse != nil {
		_, index, value := s.sparse.Raw()
		if addSquares(poll.New(d.team.Context()), d.norms, index, value) != nil {
			shard.Abandon(d.norms)
		}
	} else {
		d.norms = s.squaredNorms(d.team, d.samples, d.features)
	}
	for j, square := range d.norms {
		d.norms[j] = math.Sqrt(square)
	}
	return d.norms
}

// withIntercept returns the given features of all samples as columns, and then
// a column of ones if asked. The design must not be tall.
func (d *Design) withIntercept(features []int, intercept bool) (columns storage.Columns, err error) {
	columns = d.columns
	if len(features) < d.features {
		if columns, err = d.columns.Select(features); err != nil {
			return nil, err
		}
	}
	if !intercept {
		return columns, nil
	}
	ones, err := storage.NewColumns(d.team, mat.NewDense(1, d.samples, filled(d.samples, 1)).T())
	if err != nil {
		return nil, err
	}
	return storage.Join(d.team, columns, ones), nil
}

func filled(n int, value float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = value
	}
	return v
}
