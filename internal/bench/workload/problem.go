// Package workload defines the problems on which sketchlp is timed: the suites,
// the generators, and the linear programs that other solvers are given.
package workload

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// tolerance is the error in an objective, relative to max(1, |objective|), up to
// which an answer is right.
const tolerance = 1e-6

// Agree reports whether an objective is right. NaN agrees with nothing.
func Agree(got, want float64) bool { return RelativeError(got, want) <= tolerance }

// RelativeError is the measure that Agree bounds.
func RelativeError(got, want float64) float64 {
	return math.Abs(got-want) / max(1, math.Abs(want))
}

// A Problem is data in memory, as a reader or generator left it.
type Problem interface {
	// Solve solves it through sketchlp's public API.
	Solve(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error)
	// LP states it as a minimisation, in the form that a user of a general
	// solver would write. Its optimal value is the same up to [Sign].
	LP() (*sketchlp.Problem, error)
}

// An Instance is a problem with its optimal value, which is NaN if unknown.
type Instance struct {
	Problem
	Objective float64
}

// Time solves the instance once, and reports the wall time of the whole call.
// The garbage of earlier work is collected first.
func (in Instance) Time(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error) {
	runtime.GC()
	start := time.Now()
	report, err := in.Solve(ctx, opts)
	report.Elapsed = time.Since(start)
	if err == nil {
		err = ctx.Err()
	}
	return report, err
}

// Check returns an error unless the report is optimal with the right objective.
func (in Instance) Check(report sketchlp.Report) error {
	if report.Status != sketchlp.Optimal {
		return fmt.Errorf("status %s", report.Status)
	}
	if !math.IsNaN(in.Objective) && !Agree(report.Objective, in.Objective) {
		return fmt.Errorf("objective %.11g, want %.11g", report.Objective, in.Objective)
	}
	return nil
}

// General is a linear program to be minimised.
type General struct{ sketchlp.Problem }

// Solve implements Problem.
func (p General) Solve(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error) {
	result, err := sketchlp.Solve(ctx, p.Problem, &opts)
	if err != nil {
		return sketchlp.Report{}, err
	}
	return result.Report, nil
}

// SVM is an ℓ1-regularised support vector machine with two classes.
type SVM struct {
	X      mat.Matrix
	Labels []float64
	Lambda float64
}

// Solve implements Problem.
func (p SVM) Solve(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error) {
	model, err := ml.FitSVM(ctx, p.X, p.Labels, p.Lambda, &ml.SVMOptions{Options: opts})
	if err != nil {
		return sketchlp.Report{}, err
	}
	return model.Report, nil
}

// Pursuit is basis pursuit: minimise ‖x‖₁ subject to Ax = B.
type Pursuit struct {
	A mat.Matrix
	B []float64
}

// Solve implements Problem.
func (p Pursuit) Solve(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error) {
	signal, err := ml.BasisPursuit(ctx, p.A, p.B, &ml.PursuitOptions{Options: opts})
	if err != nil {
		return sketchlp.Report{}, err
	}
	return signal.Report, nil
}

// Quantile is a quantile regression with an intercept.
type Quantile struct {
	X   *mat.Dense
	Y   []float64
	Tau float64
}

// Solve implements Problem.
func (p Quantile) Solve(ctx context.Context, opts sketchlp.Options) (sketchlp.Report, error) {
	model, err := ml.FitQuantile(ctx, p.X, p.Y, []float64{p.Tau}, &ml.QuantileOptions{Options: opts})
	if err != nil {
		return sketchlp.Report{}, err
	}
	return model.Report, nil
}
