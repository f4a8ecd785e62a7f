package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/compare"
	"github.com/sketchlp/sketchlp/internal/bench/ratios"
)

// A command is a subcommand. define adds its flags and returns what runs once
// they are parsed. Results go to out and progress to log.
type command struct {
	name, summary string
	define        func(flags *flag.FlagSet) action
}

type action func(ctx context.Context, args []string, out, log io.Writer) error

func commands() []command {
	return []command{
		{"paper", "repeat the experiments of the paper", definePaper},
		{"suite", "solve the folders DIR... and compare with their expected.tsv", defineSuite},
		{"compare", fmt.Sprint(compare.Suites()) + ": time sketchlp beside its peers", defineCompare},
		{"ratios", fmt.Sprint(ratios.Names()) + ": measure its parts", defineRatios},
		{"mapped", "solve a large sparse SVM from a column file, and measure its memory", defineMapped},
		{"ranks", "time one and two MPI ranks; needs -tags mpi", defineRanks},
		{"sweep", "solve seeded LPs by every method and step solver, and check each answer", defineSweep},
		{"latency", "measure how soon large calls return once cancelled", defineLatency},
		{childCommand, "used by compare and ratios", defineChild},
	}
}

// errUsage means that the usage has been printed.
var errUsage = errors.New("bad usage")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	switch {
	case err == nil, errors.Is(err, flag.ErrHelp):
	case errors.Is(err, errUsage):
		os.Exit(2)
	default:
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out, log io.Writer) error {
	var profile profiles
	newFlags := func(name string) *flag.FlagSet {
		flags := flag.NewFlagSet(name, flag.ContinueOnError)
		flags.SetOutput(log)
		profile.define(flags)
		return flags
	}
	all, top := commands(), newFlags("bench")
	top.Usage = func() {
		fmt.Fprintln(log, "Usage: bench COMMAND [flags]\n\nCommands:")
		for _, c := range all {
			fmt.Fprintf(log, "  %-10s %s\n", c.name, c.summary)
		}
		fmt.Fprintln(log, "\nFlags of every command:")
		top.PrintDefaults()
	}
	if err := top.Parse(args); err != nil {
		return errors.Join(err, errUsage)
	}
	k := slices.IndexFunc(all, func(c command) bool { return c.name == top.Arg(0) })
	if k < 0 {
		top.Usage()
		return errUsage
	}
	flags := newFlags("bench " + all[k].name)
	act := all[k].define(flags)
	names, err := parseAmong(flags, top.Args()[1:])
	if err != nil {
		return errors.Join(err, errUsage)
	}
	return profile.around(func() error { return act(ctx, names, out, log) })
}

// parseAmong parses flags wherever they stand, and returns the other arguments.
func parseAmong(flags *flag.FlagSet, args []string) (names []string, err error) {
	for {
		if err := flags.Parse(args); err != nil || flags.NArg() == 0 {
			return names, err
		}
		names, args = append(names, flags.Arg(0)), flags.Args()[1:]
	}
}

// This file has the flags that several commands take.

func dataFlag(flags *flag.FlagSet) *string {
	return flags.String("data", cmp.Or(os.Getenv("SKETCHLP_DATA"), "../shared/data"), "read the public data from `FOLDER`, which $SKETCHLP_DATA can also name")
}

// regexpFlag defines a pattern that by default matches everything.
func regexpFlag(flags *flag.FlagSet, name, usage string) *regexp.Regexp {
	pattern := regexp.MustCompile("")
	flags.Func(name, usage, func(text string) error { return pattern.UnmarshalText([]byte(text)) })
	return pattern
}

func solverFlags(flags *flag.FlagSet) *sketchlp.Options {
	opts := new(sketchlp.Options)
	flags.IntVar(&opts.Threads, "threads", 0, "use at most this many threads (default: all)")
	flags.Func("linear", "step `solver`: auto, sketch, cholesky or woodbury", func(text string) error {
		var known bool
		opts.Linear, known = map[string]sketchlp.Linear{
			"auto": sketchlp.Auto, "sketch": sketchlp.Sketch, "cholesky": sketchlp.Cholesky, "woodbury": sketchlp.Woodbury,
		}[text]
		if !known {
			return errors.New("want auto, sketch, cholesky or woodbury")
		}
		return nil
	})
	return opts
}
