// Package workload defines the problems on which sketchlp is timed: the suites,
// the generators, and the linear programs that other solvers are given.
package workload

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// A Problem is data in memory, as a reader or generator left it.
type Problem interface {
	// Solve solves it through sketchlp's public API.
	Solve(ctx context.Context, opts sketchlp.Options) (Solution, error)
	// LP states its first fit as a minimisation, in the form that a user of a
	// general solver would write. The optimal value is the same up to [Sign].
	LP() (*sketchlp.Problem, error)
}

// A Solution is the result of [Problem.Solve].
type Solution struct {
	// Report is optimal only if every fit is.
	sketchlp.Report
	// Objectives has the objective of each fit: one for each λ or τ, or else just one.
	Objectives []float64
	// X is the signal of basis pursuit.
	X []float64
	Details
}

// Details describe sketchlp's own answer to a fit. On a path they are those of the last fit.
type Details struct {
	// Exact is as in [ml.Summary], for every fit.
	Exact    bool
	Nonzeros int
	// Products and SignalError are zero unless the problem is an [Operator]. The error is
	// the largest in an entry of the signal, and is measured by [Instance.Time].
	Products    int
	SignalError float64
}

// General is a linear program.
type General struct{ sketchlp.Problem }

// Solve implements Problem.
func (p General) Solve(ctx context.Context, opts sketchlp.Options) (Solution, error) {
	result, err := sketchlp.Solve(ctx, p.Problem, &opts)
	if err == nil && result.Status == sketchlp.Optimal && result.Basis == nil && !opts.NoCrossover {
		// An answer without the vertex that was asked for does not count.
		result.Status = sketchlp.Stalled
		if opts.TimeLimit > 0 && result.Elapsed >= opts.TimeLimit {
			result.Status = sketchlp.TimeLimit
		}
	}
	if err != nil {
		return Solution{}, err
	}
	return Solution{Report: result.Report, Objectives: []float64{result.Objective}}, nil
}

// SVM is an ℓ1-regularised support vector machine with two classes, at one λ or along a path.
type SVM struct {
	X               mat.Matrix
	Labels, Lambdas []float64
}

// Solve implements Problem.
func (p SVM) Solve(ctx context.Context, opts sketchlp.Options) (s Solution, err error) {
	models := make([]*ml.SVM, 1)
	if len(p.Lambdas) == 1 {
		models[0], err = ml.FitSVM(ctx, p.X, p.Labels, p.Lambdas[0], &ml.SVMOptions{Options: opts})
	} else {
		models, err = ml.FitSVMPath(ctx, p.X, p.Labels, p.Lambdas, &ml.SVMOptions{Options: opts})
	}
	if err != nil {
		return s, err
	}
	for k, model := range models {
		if k == 0 || s.Status == sketchlp.Optimal {
			s.Report = model.Report
		}
		s.Objectives = append(s.Objectives, model.Objective)
		s.Details = Details{Exact: model.Exact && (k == 0 || s.Exact), Nonzeros: len(model.Planes[0].Index)}
	}
	return s, nil
}

// CrossValidation is the default path of an SVM, never extended, with the default folds.
// Its objective is that of the model that it chooses.
type CrossValidation struct {
	X      mat.Matrix
	Labels []float64
}

// Solve implements Problem.
func (p CrossValidation) Solve(ctx context.Context, opts sketchlp.Options) (Solution, error) {
	largest, err := ml.LambdaMax(ctx, p.X, p.Labels, &ml.SVMOptions{Options: opts})
	if err != nil {
		return Solution{}, err
	}
	least := largest / 100
	if samples, features := p.X.Dims(); samples > features {
		least = largest / 1000
	}
	cv, err := ml.CrossValidateSVM(ctx, p.X, p.Labels, floats.LogSpan(make([]float64, 20), largest, least), 0, &ml.SVMOptions{Options: opts})
	if err != nil {
		return Solution{}, err
	}
	exact := cv.Stalled == 0 && !slices.ContainsFunc(cv.Path, func(model *ml.SVM) bool { return !model.Exact })
	return Solution{Report: cv.Report, Objectives: []float64{cv.Objective}, Details: Details{Exact: exact}}, nil
}

// LP implements Problem.
func (CrossValidation) LP() (*sketchlp.Problem, error) {
	return nil, errors.New("a cross-validation is no single linear program")
}

// Pursuit is basis pursuit: minimise ‖x‖₁ subject to Ax = B.
type Pursuit struct {
	A mat.Matrix
	B []float64
}

// Solve implements Problem.
func (p Pursuit) Solve(ctx context.Context, opts sketchlp.Options) (Solution, error) {
	signal, err := ml.BasisPursuit(ctx, p.A, p.B, &ml.PursuitOptions{Options: opts})
	if err != nil {
		return Solution{}, err
	}
	return pursuitSolution(signal), nil
}

func pursuitSolution(signal *ml.Signal) Solution {
	nonzeros := floats.Count(func(x float64) bool { return x != 0 }, signal.X)
	return Solution{signal.Report, []float64{signal.Objective}, signal.X, Details{Exact: signal.Exact, Nonzeros: nonzeros}}
}

// Quantile is a quantile regression with an intercept, at one τ or at many.
type Quantile struct {
	X       *mat.Dense
	Y, Taus []float64
}

// Solve implements Problem.
func (p Quantile) Solve(ctx context.Context, opts sketchlp.Options) (Solution, error) {
	model, err := ml.FitQuantile(ctx, p.X, p.Y, p.Taus, &ml.QuantileOptions{Options: opts})
	if err != nil {
		return Solution{}, err
	}
	s := Solution{Report: model.Report, Details: Details{Exact: model.Exact}}
	for _, plane := range model.Planes {
		s.Objectives = append(s.Objectives, plane.Objective)
	}
	return s, nil
}
