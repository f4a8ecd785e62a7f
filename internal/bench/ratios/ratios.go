// Package ratios measures sketchlp against itself, the machine and OpenBLAS.
package ratios

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/compare"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// repeatBudget is the time after which a trial is not repeated again.
const repeatBudget = 5 * time.Second

// Config says how to measure.
type Config struct {
	// Config.Self must call [ServeMemory] for the job memory.
	compare.Config
	// Large is the problem of the measurements that need a large one.
	Large workload.Shape
	// CommandHeap says that this process has called [memory.PrepareHeap], as its children then do.
	CommandHeap bool
}

type job struct {
	Config
	ctx context.Context
	out io.Writer
}

var measurements = []struct {
	name, title string
	take        func(*job) error
	// slow says that the measurement is taken only if it is named.
	slow bool
}{
	{"sketch", "the sketch against Cholesky, working set off", (*job).sketch, false},
	{"crossover", "where the sketch overtakes Cholesky, working set off", (*job).crossover, false},
	{"auto", "the automatic step solver against the best forced one", (*job).auto, false},
	{"blas", "Gram and Cholesky against OpenBLAS", (*job).blas, false},
	{"bandwidth", "the fused product against read bandwidth", (*job).bandwidth, false},
	{"threads", "all threads against one", (*job).threads, false},
	{"scaling", "time and peak memory at ten times the columns", (*job).scaling, false},
	{"modeling", "a model of a million terms built, against its MPS file read", (*job).modeling, false},
	{"handover", "fits that pivot first against the interior point method alone", (*job).handover, true},
	{"resolve", "a solve from the last vertex after a bound has changed, against a fresh one, on Netlib", (*job).resolve, true},
	{"large-memory", "peak resident memory on the large suite, against the matrix", (*job).largeMemory, true},
	{"large-path", "each fit of a path of λ on news20, against the fit before", (*job).largePath, true},
}

// Names returns the names of the measurements.
func Names() (names []string) {
	for _, m := range measurements {
		names = append(names, m.name)
	}
	return names
}

// Run takes the named measurements, or all but the slow ones. One that fails does not stop the others.
func Run(ctx context.Context, names []string, config Config, out io.Writer) error {
	known := Names()
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no measurement %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	var failures error
	for _, m := range measurements {
		wanted := slices.Contains(names, m.name) || len(names) == 0 && !m.slow
		if ctx.Err() != nil || !wanted {
			continue
		}
		fmt.Fprintf(out, "\n%s: %s\n", m.name, m.title)
		if err := m.take(&job{config, ctx, out}); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", m.name, err))
		}
	}
	return failures
}

func (s *job) printf(format string, args ...any) {
	fmt.Fprintf(s.out, "  "+format+"\n", args...)
}

// A trial does some work once and returns the seconds that count.
type trial func() (float64, error)

// best runs the trials in turn, round after round, and returns the least time of each.
func (s *job) best(trials ...trial) ([]float64, error) {
	least, spent := slices.Repeat([]float64{math.Inf(1)}, len(trials)), make([]float64, len(trials))
	for range s.Rounds {
		for k, run := range trials {
			if spent[k] > repeatBudget.Seconds() {
				continue
			}
			seconds, err := run()
			if err != nil {
				return nil, err
			}
			least[k] = min(least[k], seconds)
			spent[k] += seconds
		}
	}
	return least, nil
}

// solve returns a trial that fails unless it gets the right answer.
func (s *job) solve(in workload.Instance, opts sketchlp.Options) trial {
	opts.Threads = cmp.Or(opts.Threads, s.Threads)
	return func() (float64, error) {
		answer, err := in.Time(s.ctx, opts)
		if err != nil {
			return 0, err
		}
		return answer.Time.Seconds(), in.Check(answer)
	}
}

// settings are for the solves that are measured with and without the working set.
var settings = []struct {
	name         string
	noWorkingSet bool
}{{"defaults", false}, {"working set off", true}}

// sketchSpeedUp prints the two step solvers on a whole problem, and returns the sketch's speed-up.
func (s *job) sketchSpeedUp(shape workload.Shape) (float64, error) {
	in := s.Pursuit(shape)
	t, err := s.best(
		s.solve(in, sketchlp.Options{Linear: sketchlp.Sketch, NoWorkingSet: true}),
		s.solve(in, sketchlp.Options{Linear: sketchlp.Cholesky, NoWorkingSet: true}))
	if err != nil {
		return 0, fmt.Errorf("bp %s: %w", shape, err)
	}
	s.printf("bp %-12s sketch %.4g s, cholesky %.4g s: %.2f×", shape, t[0], t[1], t[1]/t[0])
	return t[1] / t[0], nil
}

func (s *job) sketch() error {
	_, err := s.sketchSpeedUp(s.Large)
	return err
}

// crossover shrinks the large problem, keeping its proportions.
func (s *job) crossover() error {
	var ahead workload.Shape
	for _, percent := range []int{5, 10, 20, 30, 45, 70, 100} {
		part := func(n int) int { return max(1, n*percent/100) }
		shape := workload.Shape{Rows: part(s.Large.Rows), Cols: part(s.Large.Cols), Nonzeros: part(s.Large.Nonzeros)}
		ratio, err := s.sketchSpeedUp(shape)
		if err != nil {
			return err
		}
		if ratio <= 1 {
			ahead = workload.Shape{}
		} else if ahead.Rows == 0 {
			ahead = shape
		}
	}
	if ahead.Rows == 0 {
		s.printf("the sketch is not ahead at %s", s.Large)
	} else {
		s.printf("the sketch is ahead at %s and every larger size tried", ahead)
	}
	return nil
}

func (s *job) threads() error {
	in := s.Pursuit(s.Large)
	for _, setting := range settings {
		t, err := s.best(
			s.solve(in, sketchlp.Options{NoWorkingSet: setting.noWorkingSet, Threads: 1}),
			s.solve(in, sketchlp.Options{NoWorkingSet: setting.noWorkingSet}))
		if err != nil {
			return err
		}
		s.printf("bp %s, %s: %.4g s on 1, %.4g s on %d: %.2f×", s.Large, setting.name, t[0], t[1], s.Threads, t[0]/t[1])
	}
	return nil
}

func (s *job) auto() error { return s.StepSolvers(s.ctx, s.out) }
