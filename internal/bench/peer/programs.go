package peer

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

var (
	clpLog = dialect{
		begin:     regexp.MustCompile(`^Model was imported`),
		end:       regexp.MustCompile(`^Optimal objective`),
		objective: regexp.MustCompile(`^Optimal objective (\S+) - `),
	}
	// HiGHS surveys the ranges of the data for its log, which is not counted. Without
	// crossover it often calls a right answer unknown, so the objective decides.
	highsLog = dialect{
		begin:     regexp.MustCompile(`^(LP .*has \d+ rows?;|  RHS +\[)`),
		end:       regexp.MustCompile(`^Model status +: (Optimal|Unknown)`),
		objective: regexp.MustCompile(`^Objective value +: +(\S+)`),
	}
	// driverLog is written by our own drivers, which time the solve themselves.
	driverLog = dialect{
		begin:     regexp.MustCompile(`^solving`),
		end:       regexp.MustCompile(`^objective `),
		objective: regexp.MustCompile(`^objective (\S+) seconds (\S+)`),
	}
)

// lpMethod returns a method that runs a command on the problem's MPS file.
func lpMethod(name string, log dialect, env []string, command func(path string) []string) Method {
	return Method{name, func(ctx context.Context, in *Input, limit time.Duration) (Answer, error) {
		path, err := in.mps()
		if err != nil {
			return Answer{}, err
		}
		answer, err := log.run(ctx, env, command(path), limit)
		answer.Objective *= workload.Sign(in.problem)
		return answer, err
	}}
}

// presolveSettings pairs the argument with the suffix of the method's name.
// Off goes first, since presolve can be many times slower on dense data.
var presolveSettings = []struct{ argument, suffix string }{{"off", ""}, {"on", "+presolve"}}

func findClp(ctx context.Context, env []string) ([]Peer, error) {
	number, err := version(ctx, "clp", "-quit")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Clp, err)
	}
	// Clp does not flush its log. GNU's stdbuf has a g before it on macOS.
	var prefix []string
	for _, name := range []string{"stdbuf", "gstdbuf"} {
		if _, err := exec.LookPath(name); err == nil {
			prefix = []string{name, "-oL"}
		}
	}
	if prefix == nil {
		return nil, fmt.Errorf("%s: %w", Clp, errBuffered)
	}
	clp := Peer{Name: Clp, Version: number, Accepts: (*Input).hasLP}
	for _, m := range []struct{ name, action string }{{"dual", "-dualsimplex"}, {"default", "-solve"}, {"primal", "-primalsimplex"}} {
		for _, presolve := range presolveSettings {
			clp.Methods = append(clp.Methods, lpMethod(m.name+presolve.suffix, clpLog, env, func(path string) []string {
				return slices.Concat(prefix, []string{"clp", "-presolve", presolve.argument, "-import", path, m.action})
			}))
		}
	}
	return []Peer{clp}, nil
}

func findHighs(ctx context.Context, env []string, threads int) ([]Peer, error) {
	number, err := version(ctx, "highs", "--version")
	if err != nil {
		return nil, fmt.Errorf("highs: %w", err)
	}
	peer := func(name string, solvers ...string) Peer {
		highs := Peer{Name: name, Version: number, Accepts: (*Input).hasLP}
		for _, solver := range solvers {
			for _, presolve := range presolveSettings {
				highs.Methods = append(highs.Methods, lpMethod(solver+presolve.suffix, highsLog, env, func(path string) []string {
					return []string{
						"highs", "--solver", solver, "--presolve", presolve.argument,
						"--run_crossover", "off", "--threads", strconv.Itoa(threads), path,
					}
				}))
			}
		}
		return highs
	}
	return []Peer{peer(HighsSimplex, "simplex"), peer(HighsInterior, "ipx", "hipo")}, nil
}

//go:embed quantreg.R
var quantregDriver []byte

func findQuantreg(ctx context.Context, env []string) ([]Peer, error) {
	number, err := version(ctx, "Rscript", "-e", `cat(format(packageVersion("quantreg")))`)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Quantreg, err)
	}
	quantreg := Peer{Name: Quantreg, Version: number, Accepts: func(in *Input) bool {
		_, ok := in.problem.(workload.Quantile)
		return ok
	}}
	for _, name := range []string{"fn", "pfn"} {
		quantreg.Methods = append(quantreg.Methods, Method{name, func(ctx context.Context, in *Input, limit time.Duration) (Answer, error) {
			table, err := in.table()
			if err != nil {
				return Answer{}, err
			}
			driver := filepath.Join(filepath.Dir(table), "quantreg.R")
			if err := os.WriteFile(driver, quantregDriver, 0o600); err != nil {
				return Answer{}, err
			}
			return driverLog.run(ctx, env, []string{"Rscript", "--vanilla", driver, name, table}, limit)
		}})
	}
	return []Peer{quantreg}, nil
}
