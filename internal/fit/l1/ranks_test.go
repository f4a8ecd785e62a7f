package l1

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
	"github.com/sketchlp/sketchlp/normal"
)

func TestAnyNumberOfRanksTakesTheSameRoute(t *testing.T) {
	for name, in := range wideInstances() {
		for way, options := range map[string]engine.Options{
			"auto": {}, "off": {NoWorkingSet: true, Linear: normal.Cholesky}, "sketch": {NoWorkingSet: true, Linear: normal.Sketch},
			"sketch on a working set": {Linear: normal.Sketch}, "adjusted": {Method: engine.Adjusted},
			"woodbury": {NoWorkingSet: true, Linear: normal.Woodbury},
		} {
			t.Run(name+"/"+way, func(t *testing.T) {
				one := setup{Options: options, ranks: 1}.optimum(t, in)
				for _, ranks := range []int{2, 5} {
					s := setup{Options: options, ranks: ranks}.optimum(t, in)
					if s.Exact != one.Exact || math.Abs(float64(s.Iterations-one.Iterations)) > 0.1*float64(one.Iterations) {
						t.Errorf("%d ranks: %d iterations, exact %t; one rank: %d, %t", ranks, s.Iterations, s.Exact, one.Iterations, one.Exact)
					}
				}
			})
		}
	}
}

func TestTrafficDoesNotGrowWithTheFeatures(t *testing.T) {
	if testing.Short() {
		t.Skip("solves wide problems")
	}
	for _, options := range []engine.Options{{}, {NoWorkingSet: true, Linear: normal.Cholesky}, {NoWorkingSet: true, Linear: normal.Sketch}} {
		perIteration := func(features int) float64 {
			var ranks [2]*collectivetest.Rank
			s := setup{Options: options, ranks: 2, prepare: func(r *collectivetest.Rank, _ func()) { ranks[r.Rank()] = r }}.optimum(t, hinge(30, features, 0.2, 1))
			return float64(ranks[0].Bytes) / float64(s.Iterations)
		}
		if few, many := perIteration(500), perIteration(20000); many > 1.5*few {
			t.Errorf("%+v: %.0f bytes an iteration, and %.0f with 40 times the features", options, few, many)
		}
	}
}

func TestAnInterruptOfOneRankAtAnyMoment(t *testing.T) {
	stride := 13
	if testing.Short() {
		stride = 53
	}
	for _, in := range []instance{hinge(20, 150, 1, 1), planted(20, 150, 1)} {
		path, interrupted := filepath.Join(t.TempDir(), "state"), 0
		for moment, reached := 0, true; reached; moment += stride {
			reached = false
			r := setup{ranks: 3, prepare: func(r *collectivetest.Rank, cancel func()) {
				if r.Rank() == moment%3 {
					r.Before = func() {
						if r.Calls == moment {
							reached = true
							cancel()
						}
					}
				}
			}}
			if moment%8 == 0 {
				r.checkpoint = fmt.Sprint(path, moment)
			}
			s := must(r.solve(t, in))
			if primal, _, _ := in.evaluate(s); math.Abs(primal-s.Objective) > 1e-9*(1+primal) || s.Status != engine.Interrupted && s.Status != engine.Optimal {
				t.Fatalf("at call %d: %+v, but the objective is %v", moment, s.Report, primal)
			}
			if s.Status == engine.Interrupted {
				interrupted++
			}
			if r.checkpoint != "" {
				setup{ranks: 2, checkpoint: r.checkpoint}.optimum(t, in)
			}
		}
		if interrupted < 130/stride {
			t.Errorf("only %d solves were interrupted", interrupted)
		}
	}
}

func TestACheckpointResumesInAnyWay(t *testing.T) {
	all := wideInstances()
	all["tall"] = regression(600, 4, 1, 0)
	off := engine.Options{NoWorkingSet: true}
	for name, in := range all {
		for k, ways := range [][2]setup{{{}, {}}, {{}, {ranks: 2}}, {{ranks: 3}, {}}, {{ranks: 2}, {Options: off, ranks: 3}}, {{Options: off}, {}}} {
			t.Run(fmt.Sprint(name, k), func(t *testing.T) {
				before, after := ways[0], ways[1]
				cold := before.optimum(t, in).Iterations
				before.checkpoint, before.MaxIterations = filepath.Join(t.TempDir(), "state"), max(cold-1, 1)
				after.checkpoint = before.checkpoint
				must(before.solve(t, in))
				if s := after.optimum(t, in); k == 0 && s.Iterations > 3 {
					t.Errorf("%d more iterations after all but one of %d", s.Iterations, cold)
				}
				if s := after.optimum(t, in); s.Iterations > 2 {
					t.Errorf("%d iterations from the end", s.Iterations)
				}
			})
		}
	}
}

func TestAnotherProblemsCheckpointIsRefused(t *testing.T) {
	in, r := hinge(20, 100, 1, 1), setup{ranks: 2, checkpoint: filepath.Join(t.TempDir(), "state")}
	r.optimum(t, in)
	for name, change := range map[string]func(*instance){
		"entry":     func(in *instance) { in.x = mat.DenseCopyOf(in.x); in.x.Set(7, 77, in.x.At(7, 77)+1e-5) },
		"penalty":   func(in *instance) { in.Penalty[99] = 1.0001 },
		"label":     func(in *instance) { in.Target = slices.Clone(in.Target); in.Target[0] *= -1 },
		"weight":    func(in *instance) { in.High = slices.Clone(in.High); in.High[3] += 0.5 },
		"intercept": func(in *instance) { in.Intercept = false },
		"size":      func(in *instance) { *in = hinge(20, 50, 1, 1) },
	} {
		if _, err := r.solve(t, in.with(change)); err == nil || !strings.Contains(err.Error(), "another problem") {
			t.Errorf("another %s: %v", name, err)
		}
	}
}
