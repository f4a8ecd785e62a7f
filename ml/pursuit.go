package ml

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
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
	// passes its own run of the columns of A and of Weights, in rank order, and the
	// same other arguments. Each gets its own run of X, or all get an error. See
	// docs/scaling.md.
	Ranks kernels.Communicator
	// Checkpoint keeps the progress in a file.
	Checkpoint Checkpoint
}

// A Signal is the answer of basis pursuit.
type Signal struct {
	Summary

	// X is the signal. If the status is infeasible, it breaks the constraints by
	// the least sum.
	X []float64
	// Duals holds the rate at which the objective changes with each entry of b.
	Duals []float64
	// Certificate is set instead if the status is infeasible. It is a y with
	// bᵀy > δ‖y‖₁ and Aᵀy = 0, or Aᵀy ≤ 0 if x must not be negative.
	Certificate []float64
}

// BasisPursuit minimises ‖x‖₁ subject to Ax = b. opts may be nil.
func BasisPursuit(ctx context.Context, a mat.Matrix, b []float64, opts *PursuitOptions) (*Signal, error) {
	return pursue(ctx, a, b, opts, func(team *kernels.Team) (storage.Columns, error) { return storage.NewColumns(team, a) })
}

// BasisPursuitOperator is [BasisPursuit] for a matrix known only through its
// products, such as a fast transform. The columns of a working set are read off
// and stored. The others are formed only if a small problem stalls.
func BasisPursuitOperator(ctx context.Context, a operator.Products, b []float64, opts *PursuitOptions) (*Signal, error) {
	return pursue(ctx, a, b, opts, func(team *kernels.Team) (storage.Columns, error) { return storage.FromProducts(team, a) })
}

func pursue(ctx context.Context, a shaped, b []float64, opts *PursuitOptions, columnsOf func(*kernels.Team) (storage.Columns, error)) (*Signal, error) {
	if opts == nil {
		opts = new(PursuitOptions)
	}
	return together(ctx, &opts.Options, opts.Ranks, func(c *call) (signal *Signal, err error) {
		stored, _ := a.(mat.Matrix)
		defer mapped.Guard(stored, &signal, &err)()
		if empty := c.locate(a); empty != nil {
			a, columnsOf = empty, func(team *kernels.Team) (storage.Columns, error) { return storage.NewColumns(team, empty) }
		}
		return c.pursue(a, b, opts, columnsOf)
	})
}

func (c *call) pursue(a shaped, b []float64, opts *PursuitOptions, columnsOf func(*kernels.Team) (storage.Columns, error)) (*Signal, error) {
	rows, cols, err := dimsOf(a)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(checkVector(b, "measurement", rows, "rows"), checkWeights(opts.Weights, "weight", cols, "columns"),
		checkNonNegative("the noise", opts.Noise), c.claimMemory(rows, cols, 1), c.keep(opts.Checkpoint)); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.agree("their measurements or noise", b, []float64{opts.Noise}), c.agreeOnSwitches(opts.NonNegative)); err != nil {
		return nil, err
	}
	p := l1.Problem{Target: b, Noise: opts.Noise, Penalty: opts.Weights, NonNegative: opts.NonNegative, Checkpoint: c.store}
	if p.Penalty == nil {
		p.Penalty = slices.Repeat([]float64{1}, cols)
	}
	var signal *Signal
	err = c.Ranks.Together(func() error {
		columns, err := columnsOf(c.Team)
		if err != nil {
			return c.placed(err)
		}
		signal, err = c.recoverSignal(columns, p)
		return err
	})
	if err != nil {
		s, err := c.unsolved(err, 0)
		if err != nil {
			return nil, err
		}
		s.Weights, s.PrimalResidual = make([]float64, cols), math.NaN()
		signal = signalOf(s)
	}
	c.charge(&signal.Summary)
	return signal, nil
}

func signalOf(s *l1.Solution) *Signal {
	return &Signal{Summary: Summary{sketchlp.Report(s.Report), s.Exact}, X: s.Weights, Duals: s.Duals}
}

// recoverSignal solves p on the given columns.
func (c *call) recoverSignal(a storage.Columns, p l1.Problem) (*Signal, error) {
	if rows, cols := a.Dims(); floats.Norm(p.Target, math.Inf(1)) <= p.Noise {
		return signalOf(&l1.Solution{Report: c.Report(sketchlp.Optimal), Weights: make([]float64, cols), Duals: make([]float64, rows), Exact: true}), nil
	}
	p.X = l1.ShareOf(c.Team, c.Ranks, a)
	s, err := l1.Solve(c.Job, p)
	if err != nil {
		return nil, err
	}
	gaveUp := s.Status == sketchlp.Stalled || s.Status == sketchlp.IterationLimit && c.MaxIterations == 0
	if !gaveUp {
		return signalOf(s), nil
	}
	return c.afterStalling(a, p, s)
}

// afterStalling looks for a proof that no x meets the constraints, and then tries
// the general solver. If neither helps it returns s.
func (c *call) afterStalling(a storage.Columns, p l1.Problem, s *l1.Solution) (signal *Signal, err error) {
	var nearest *l1.Solution
	if !(s.PrimalResidual <= c.Tolerance) {
		err = c.Ranks.Together(func() (err error) {
			nearest, err = c.leastViolation(a, p)
			return err
		})
		if err != nil {
			s.Status, err = engine.StatusOf(err)
			return signalOf(s), err
		}
		if proof := c.infeasible(a, p, nearest); proof != nil {
			return proof, nil
		}
		if stoppedEarly(nearest.Status) {
			s.Status = nearest.Status
			return signalOf(s), nil
		}
	}
	optimal, ray, err := l1.SolveInGeneralForm(c.Job, p)
	if optimal != nil {
		return signalOf(optimal), nil
	}
	if ray != nil && nearest != nil {
		nearest.Duals = ray
		if proof := c.infeasible(a, p, nearest); proof != nil {
			return proof, nil
		}
	}
	if err = cmp.Or(err, c.Stop()); err != nil {
		s.Status, err = engine.StatusOf(err)
	}
	return signalOf(s), err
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
