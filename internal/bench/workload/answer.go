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
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/kernels"
)

// tolerance bounds the relative errors of a right answer.
const tolerance = 1e-6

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
}

// ErrCutOff means that a solve was stopped at its time limit.
var ErrCutOff = errors.New("cut off")

// Time solves the instance once and measures the wall time of the whole call, after
// collecting the garbage of earlier work. Any status but optimal is an error.
func (in Instance) Time(ctx context.Context, opts sketchlp.Options) (Answer, error) {
	runtime.GC()
	start := time.Now()
	s, err := in.Solve(ctx, opts)
	answer := Answer{Time: time.Since(start), Objectives: s.Objectives, LinearSolver: s.LinearSolver}
	switch {
	case err != nil:
		return answer, err
	case s.Status == sketchlp.TimeLimit:
		return answer, ErrCutOff
	case s.Status != sketchlp.Optimal:
		return answer, fmt.Errorf("status %s", s.Status)
	}
	if p, ok := in.Problem.(Pursuit); ok {
		var ax mat.VecDense
		ax.MulVec(p.A, mat.NewVecDense(len(s.X), s.X))
		answer.Residual = floats.Distance(ax.RawVector().Data, p.B, 2) / floats.Norm(p.B, 2)
	}
	return answer, nil
}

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
