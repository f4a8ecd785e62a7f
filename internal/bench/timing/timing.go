// Package timing sets up the timed benchmarks: the races against peers, and the
// ratios of our own parts.
package timing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/compare"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/ratios"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// Options configures [Compare] and [Ratios]. The zero value of each field is the default.
type Options struct {
	// Data is the folder of the public data. It defaults to $SKETCHLP_DATA, or else ../shared/data.
	Data string
	// Match and Peers are regular expressions that select problems and peers by name.
	Match, Peers string
	// Repeat is the most runs of one solve, of which the fastest counts. It defaults to 5.
	Repeat int
	// Limit bounds each solve of a suite, and defaults to a minute.
	Limit time.Duration
	// Threads is the cap for all sides. It defaults to GOMAXPROCS, and cannot exceed it.
	Threads int
	// Seed names the generated problems, and RowMajor stores those of basis pursuit by rows.
	Seed     uint64
	RowMajor bool
	// Cold makes both sides of Compare pay for their page faults, as a new process
	// does. By default both are spared most of them, as in a long-running one.
	Cold bool
	// CSV, if not nil, receives a record of every method that Compare runs.
	CSV io.Writer
	// Child is a command that calls [Child] with the arguments that follow it.
	// Without it gonum is not run, and peak memory cannot be measured.
	Child []string
}

// resolve fills in the defaults, and returns the source of the problems.
func (o *Options) resolve() (workload.Source, error) {
	if o.Repeat < 0 || o.Limit < 0 || o.Threads < 0 {
		return workload.Source{}, errors.New("the repetitions, time limit and threads cannot be negative")
	}
	o.Repeat, o.Limit = cmp.Or(o.Repeat, 5), cmp.Or(o.Limit, time.Minute)
	o.Threads = min(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), runtime.GOMAXPROCS(0))
	match, err := regexp.Compile(o.Match)
	return workload.Source{
		Generator: workload.Generator{Seed: o.Seed, RowMajor: o.RowMajor},
		Data:      cmp.Or(o.Data, os.Getenv("SKETCHLP_DATA"), "../shared/data"),
		Match:     match,
	}, err
}

// child returns the command for a job of Child, or nil.
func (o *Options) child(job string) []string {
	if len(o.Child) == 0 {
		return nil
	}
	return append(slices.Clone(o.Child), job)
}

// Compare times sketchlp and each installed peer on the named suites, or on all
// of them, checks every objective, and prints the times and their ratios. The
// suites are svm, bp, quantile, wide, netlib and kennington.
func Compare(ctx context.Context, suites []string, opts Options, out io.Writer) error {
	source, err := opts.resolve()
	if err != nil {
		return err
	}
	wanted, err := regexp.Compile(opts.Peers)
	if err != nil {
		return err
	}
	if !opts.Cold {
		memory.PrepareHeap() // as the command does, and as the peers get from their allocator
	}
	peers, absent := peer.Installed(ctx, opts.Threads, opts.Cold, opts.child("gonum"))
	peers = slices.DeleteFunc(peers, func(p peer.Peer) bool { return !wanted.MatchString(p.Name) })
	if len(suites) == 0 {
		suites = workload.Suites
	}
	var chosen []compare.Suite
	for _, name := range suites {
		cases, err := source.Cases(name)
		if err != nil {
			return err
		}
		if len(cases) > 0 {
			chosen = append(chosen, compare.NewSuite(name, cases, peers))
		}
	}
	if chosen == nil {
		return fmt.Errorf("no problem matches %q", opts.Match)
	}

	fmt.Fprintln(out, workload.Machine(opts.Threads))
	for _, p := range peers {
		fmt.Fprintln(out, p.Name, p.Version)
	}
	for _, reason := range absent {
		fmt.Fprintln(out, "not run:", reason)
	}
	heap := "warm"
	if opts.Cold {
		heap = "cold"
	}
	fmt.Fprintf(out, "Each time is the best of up to %d runs on a %s heap, without reading. A ratio is their time over ours.\n", opts.Repeat, heap)
	return compare.Run(ctx, chosen, compare.Config{
		Threads: opts.Threads, Rounds: opts.Repeat, Limit: opts.Limit, Cold: opts.Cold, CSV: cmp.Or(opts.CSV, io.Discard),
	}, out)
}

// Ratios takes and prints the named measurements, or all of them:
//
//	sketch     the sketch against Cholesky on a large problem, working set off
//	crossover  the same over a range of sizes
//	auto       the automatic step solver against the best forced one, on the suites
//	blas       Gram and Cholesky against OpenBLAS
//	bandwidth  the fused product against read bandwidth
//	threads    all threads against one
//	scaling    time and peak memory at ten times the columns, and memory against the matrix
func Ratios(ctx context.Context, names []string, opts Options, out io.Writer) error {
	source, err := opts.resolve()
	if err != nil {
		return err
	}
	return ratios.Run(ctx, names, ratios.Config{
		Source: source, Large: workload.LargePursuit,
		Threads: opts.Threads, Rounds: opts.Repeat, Limit: opts.Limit, Memory: opts.child("memory"),
	}, out)
}

// Child does the jobs for which Compare and Ratios need a process of their own.
func Child(ctx context.Context, args []string, out io.Writer) error {
	switch {
	case len(args) == 2 && args[0] == "gonum":
		return peer.ServeGonum(ctx, args[1], out)
	case len(args) == 2 && args[0] == "memory":
		return ratios.ServeMemory(ctx, args[1], out)
	}
	return fmt.Errorf("no job %q", args)
}
