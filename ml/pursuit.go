package ml

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/operator"
)

// PursuitOptions configures basis pursuit. Nil, and the zero value of each field,
// is the default.
type PursuitOptions struct {
	sketchlp.Options

	// Weights make the objective Σⱼ Weights[j]·|xⱼ|. They default to 1.
	Weights []float64
	// NonNegative requires x ≥ 0.
	NonNegative bool
	// Noise is the δ of ‖Ax − b‖∞ ≤ δ.
	Noise float64

	// Ranks, if set, shares the call among processes, such as an mpi.World. Each
	// passes its own range of the columns of A and of Weights, in rank order, and the
	// same other arguments. Each gets its own range of X, or all get an error. See
	// docs/scaling.md.
	Ranks kernels.Communicator
	// Checkpoint keeps the progress in a file.
	Checkpoint Checkpoint
}

// A Signal is the answer of basis pursuit.
type Signal struct {
	Summary

	// X is the signal. If the status is infeasible, it breaks the constraints by
	// the least sum, or after the matrix-free method by about the least sum of squares.
	X []float64
	// Duals holds the rate at which the objective changes with each entry of b.
	Duals []float64
	// Certificate is set instead if the status is infeasible. It is a y with
	// bᵀy > δ‖y‖₁ and Aᵀy = 0, or Aᵀy ≤ 0 if x must not be negative.
	Certificate []float64
}

// BasisPursuit minimises ‖x‖₁ subject to Ax = b. opts may be nil.
func BasisPursuit(ctx context.Context, a mat.Matrix, b []float64, opts *PursuitOptions) (*Signal, error) {
	opts = cmp.Or(opts, new(PursuitOptions))
	return onEveryRank(ctx, a, &opts.Options, opts.Ranks, func(c *call) (*Signal, error) { return c.pursue(a, b, opts) })
}

// BasisPursuitOperator is [BasisPursuit] for a matrix known only through its
// products, such as a fast transform. It uses a matrix-free method, whose memory is
// a few dozen vectors, and which recovers a sparse signal in a few hundred products.
// If A has few rows, or that method is slow and there is room, it reads off the
// columns of a working set instead. See docs/models.md.
func BasisPursuitOperator(ctx context.Context, a operator.Products, b []float64, opts *PursuitOptions) (*Signal, error) {
	opts = cmp.Or(opts, new(PursuitOptions))
	return onEveryRank(ctx, a, &opts.Options, opts.Ranks, func(c *call) (*Signal, error) { return c.pursue(productsOnly{a}, b, opts) })
}

// productsOnly hides an operator's other methods, which might make it pass for a matrix.
type productsOnly struct{ operator.Products }

// pursue takes a mat.Matrix or a productsOnly.
func (c *call) pursue(a shaped, b []float64, opts *PursuitOptions) (*Signal, error) {
	if empty := c.locate(a); empty != nil {
		a = empty
	}
	rows, cols, err := dimsOf(a)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(checkVector(b, "measurement", rows, "rows"), checkWeights(opts.Weights, "weight", cols, "columns"),
		checkNonNegative("the noise", opts.Noise), c.claimMemory(rows, cols, 1), c.openCheckpoint(opts.Checkpoint)); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.agree("their measurements or noise", b, []float64{opts.Noise}), c.agreeOnSwitches(opts.NonNegative)); err != nil {
		return nil, err
	}
	p := l1.Problem{Target: b, Noise: opts.Noise, Penalty: opts.Weights, NonNegative: opts.NonNegative, Checkpoint: c.store}
	if p.Penalty == nil {
		p.Penalty = numeric.Filled(cols, 1)
	}
	var s *l1.Solution
	err = c.Ranks.Together(func() error {
		columns, err := c.columnsOf(a)
		if err != nil {
			return c.renumberEntry(err)
		}
		p.X = design.FromColumns(c.Team, c.Ranks, columns)
		s, err = l1.Solve(c.Run, p)
		return err
	})
	if err != nil {
		if s, err = c.unsolved(err, 0); err != nil {
			return nil, err
		}
		s.Weights, s.PrimalResidual, s.MaxViolation = make([]float64, cols), math.NaN(), max(numeric.MaxAbs(b)-opts.Noise, 0)
	}
	signal := &Signal{Summary: summaryOf(s), X: s.Weights, Duals: s.Duals}
	if s.Status == sketchlp.Infeasible {
		signal.Duals, signal.Certificate = nil, s.Duals
	}
	c.setCounts(&signal.Summary)
	return signal, nil
}

func (c *call) columnsOf(a shaped) (storage.Columns, error) {
	if op, ok := a.(productsOnly); ok {
		return storage.FromProducts(c.Team, op.Products)
	}
	return storage.NewColumns(c.Team, a.(mat.Matrix))
}

func (m *Signal) check() error {
	if m == nil {
		return errNilModel
	}
	if len(m.X) == 0 {
		return errors.New("the signal is empty")
	}
	for _, v := range [][]float64{m.X, m.Duals, m.Certificate} {
		if slices.ContainsFunc(v, numeric.NotFinite) {
			return errors.New("the signal or its duals are not finite")
		}
	}
	return nil
}
