package peer

import (
	"context"
	"os/exec"
	"strconv"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

var (
	clpLog = newLogFormat(`^Model was imported`, `^Optimal objective`, `^Optimal objective (\S+) - `)
	// HiGHS surveys the ranges of the data for its log, which is not counted. Without
	// crossover it often calls a right answer unknown, so the objective decides.
	highsLog = newLogFormat(`^(LP .*has \d+ rows?;|  RHS +\[)`, `^Model status +: (?:Optimal|Unknown)`, `^Objective value +: +(\S+)`)
)

// generalMethods returns the methods of a solver of MPS files: each algorithm with presolve
// off, and then on, since presolve can be many times slower on dense data.
func (c Config) generalMethods(log logFormat, algorithms []string, command func(in *Input, algorithm, presolve, path string) []string) func(*Input) ([]Method, error) {
	return func(in *Input) (methods []Method, _ error) {
		if !in.hasLP() {
			return nil, nil
		}
		path, err := in.mps()
		log.sign = workload.Sign(in.Problem)
		for _, algorithm := range algorithms {
			methods = append(methods,
				c.method(algorithm, log, command(in, algorithm, "off", path)...),
				c.method(algorithm+"+presolve", log, command(in, algorithm, "on", path)...))
		}
		return methods, err
	}
}

func clp(algorithms ...string) func(Config, context.Context) (Peer, error) {
	return func(c Config, ctx context.Context) (Peer, error) { return c.clp(ctx, algorithms) }
}

func (c Config) clp(ctx context.Context, algorithms []string) (Peer, error) {
	number, err := version(ctx, "clp", "-quit")
	if err != nil {
		return Peer{}, err
	}
	// Clp does not flush its log. GNU's stdbuf has a g before it on macOS.
	stdbuf, err := exec.LookPath("gstdbuf")
	if err != nil {
		stdbuf, err = exec.LookPath("stdbuf")
	}
	if err != nil {
		return Peer{}, errBuffered
	}
	actions := map[string]string{"dual": "-dualsimplex", "default": "-solve", "primal": "-primalsimplex"}
	command := func(_ *Input, algorithm, presolve, path string) []string {
		return []string{stdbuf, "-oL", "clp", "-presolve", presolve, "-import", path, actions[algorithm]}
	}
	return Peer{Version: number, Methods: c.generalMethods(clpLog, algorithms, command)}, nil
}

func highs(solvers ...string) func(Config, context.Context) (Peer, error) {
	return func(c Config, ctx context.Context) (Peer, error) {
		number, err := version(ctx, "highs", "--version")
		command := func(in *Input, solver, presolve, path string) []string {
			crossover := "off" // a fit needs no basis
			if _, general := in.Problem.(workload.General); general && !c.NoCrossover {
				crossover = "on"
			}
			return []string{"highs", "--solver", solver, "--presolve", presolve, "--run_crossover", crossover, "--threads", strconv.Itoa(c.Threads), path}
		}
		return Peer{Version: number, Methods: c.generalMethods(highsLog, solvers, command)}, err
	}
}
