// Package ratios measures sketchlp against itself, the machine and OpenBLAS.
package ratios

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// repeatBudget is the time after which a trial is not repeated again.
const repeatBudget = 5 * time.Second

// Config says how to measure.
type Config struct {
	workload.Source
	// Large is the problem of the measurements that need a large one.
	Large workload.Shape
	// Threads is the cap, and Rounds the most times that a trial is run.
	Threads, Rounds int
	// Limit bounds each solve of the suites.
	Limit time.Duration
	// Memory is the command that calls ServeMemory with the argument that follows it.
	Memory []string
}

type job struct {
	Config
	ctx context.Context
	out io.Writer
}

type measurement struct {
	name, title string
	take        func(*job) error
}

func measurements() []measurement {
	return []measurement{
		{"sketch", "the sketch against Cholesky, working set off", (*job).sketch},
		{"crossover", "where the sketch overtakes Cholesky, working set off", (*job).crossover},
		{"auto", "the time of the automatic step solver over that of the best forced one", (*job).auto},
		{"blas", "Gram and Cholesky against OpenBLAS", (*job).blas},
		{"bandwidth", "the fused product against read bandwidth", (*job).bandwidth},
		{"threads", "all threads against one", (*job).threads},
		{"scaling", "time and peak memory at ten times the columns", (*job).scaling},
	}
}

// Run takes the named measurements, or all of them. One that fails does not stop the rest.
func Run(ctx context.Context, names []string, config Config, out io.Writer) error {
	var known []string
	for _, m := range measurements() {
		known = append(known, m.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no measurement %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	fmt.Fprintln(out, workload.Machine(config.Threads))
	s := &job{config, ctx, out}
	var failures error
	for _, m := range measurements() {
		if ctx.Err() != nil || len(names) > 0 && !slices.Contains(names, m.name) {
			continue
		}
		fmt.Fprintf(out, "\n%s: %s\n", m.name, m.title)
		if err := m.take(s); err != nil {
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
			least[k], spent[k] = min(least[k], seconds), spent[k]+seconds
		}
	}
	return least, nil
}

// solve returns a trial that fails unless it gets the right answer.
func (s *job) solve(in workload.Instance, opts sketchlp.Options) trial {
	if opts.Threads == 0 {
		opts.Threads = s.Threads
	}
	return func() (float64, error) {
		report, err := in.Time(s.ctx, opts)
		if err != nil {
			return 0, err
		}
		return report.Elapsed.Seconds(), in.Check(report)
	}
}

// A setting is a way to run the solves that are measured both ways.
type setting struct {
	name         string
	noWorkingSet bool
}

var settings = []setting{{"defaults", false}, {"working set off", true}}
