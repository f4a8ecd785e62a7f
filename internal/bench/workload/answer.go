package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// tolerance bounds the relative errors of a right answer.
	tolerance = 1e-6
	// signalTolerance bounds the error in each entry of an exact signal.
	signalTolerance = 1e-7
)

// Agree reports whether an objective is right. NaN agrees with nothing.
func Agree(got, want float64) bool { return relativeError(got, want) <= tolerance }

func relativeError(got, want float64) float64 {
	return math.Abs(got-want) / max(1, math.Abs(want))
}

// An Instance is a problem with the optimal value of each fit, or nil if those are unknown.
type Instance struct {
	Problem
	Objectives []float64
}

// An Answer is the outcome of one timed solve, by sketchlp or by a peer.
type Answer struct {
	Time       time.Duration
	Objectives []float64
	// Residual is ‖Ax − b‖₂/‖b‖₂ in basis pursuit, and otherwise zero.
	Residual float64
	// LinearSolver is the step solver that sketchlp used.
	LinearSolver string
	Details
}

// ErrCutOff means that a solve was stopped at its time limit.
var ErrCutOff = errors.New("cut off")

// Time solves the instance once and measures the wall time of the whole call, after
// collecting the garbage of earlier work. Any status but optimal is an error.
func (in Instance) Time(ctx context.Context, opts sketchlp.Options) (Answer, error) {
	runtime.GC()
	start := time.Now()
	s, err := in.Solve(ctx, opts)
	answer := Answer{Time: time.Since(start), Objectives: s.Objectives, LinearSolver: s.LinearSolver, Details: s.Details}
	switch {
	case err != nil:
		return answer, err
	case s.Status == sketchlp.TimeLimit:
		return answer, ErrCutOff
	case s.Status != sketchlp.Optimal:
		return answer, fmt.Errorf("status %s", s.Status)
	}
	switch p := in.Problem.(type) {
	case Pursuit:
		answer.Residual = residual(multiply(p.A, s.X), p.B)
	case Operator:
		ax := make([]float64, len(p.B))
		p.A.MulVec(ax, s.X)
		answer.Residual = residual(ax, p.B)
		answer.SignalError = floats.Distance(s.X, p.Signal, math.Inf(1))
	}
	return answer, nil
}

func residual(ax, b []float64) float64 { return floats.Distance(ax, b, 2) / floats.Norm(b, 2) }

// Check returns an error unless the answer is feasible and agrees with every known objective.
func (in Instance) Check(a Answer) error {
	if !(a.Residual <= tolerance) {
		return fmt.Errorf("infeasible by %.1e", a.Residual)
	}
	if in.Objectives != nil && len(a.Objectives) != len(in.Objectives) {
		return fmt.Errorf("%d fits, want %d", len(a.Objectives), len(in.Objectives))
	}
	for k, want := range in.Objectives {
		if got := a.Objectives[k]; !Agree(got, want) {
			return fmt.Errorf("off by %.1e in fit %d of %d", relativeError(got, want), k+1, len(in.Objectives))
		}
	}
	return nil
}

// CheckExact returns an error unless the answer is exact, and on an operator is the planted signal.
func (d Details) CheckExact() error {
	switch {
	case !d.Exact:
		return errors.New("not exact")
	case !(d.SignalError <= signalTolerance):
		return fmt.Errorf("the signal is off by %.1e", d.SignalError)
	}
	return nil
}

var modelName = regexp.MustCompile(`model name\s*: (.*)`)

// Machine describes the hardware and the build, for the head of a report.
func Machine(threads int) string {
	name := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if groups := modelName.FindSubmatch(info); groups != nil {
			name = string(groups[1])
		}
	}
	return fmt.Sprintf("%s, %d of %d threads, %s kernels, %s, %s",
		name, threads, runtime.NumCPU(), kernels.Level(), runtime.GOOS, runtime.Version())
}
