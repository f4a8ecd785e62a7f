package main

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

// A transcript is what all the processes of a job have left.
type transcript struct {
	status   cli.ExitStatus
	out, log string
}

// A launcher runs a command line on so many ranks.
type launcher func(t *testing.T, ranks int, args ...string) transcript

// inProcess lets adjust change each rank's context and arguments.
func inProcess(t *testing.T, ranks int, args []string, adjust func(r *collectivetest.Rank, cancel func(), args []string)) (all transcript) {
	outs, logs, statuses := make([]bytes.Buffer, ranks), make([]bytes.Buffer, ranks), make([]cli.ExitStatus, ranks)
	if err := collectivetest.Run(ranks, func(r *collectivetest.Rank) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		k, own := r.Rank(), slices.Clone(args)
		adjust(r, cancel, own)
		statuses[k] = cli.NewConsole(strings.NewReader(""), &outs[k], &logs[k]).RunAsRank(ctx, r, 1, own)
	}); err != nil {
		t.Fatal(err)
	}
	for k := range ranks {
		all = transcript{all.status + statuses[k], all.out + outs[k].String(), all.log + logs[k].String()}
	}
	return all
}

func onGoroutines(t *testing.T, ranks int, args ...string) transcript {
	return inProcess(t, ranks, args, func(*collectivetest.Rank, func(), []string) {})
}

func exampleFile(name string) string { return filepath.Join("..", "..", "examples", name) }

// A fit is the members of --json and --output that ranks must not change.
type fit struct {
	Status          string
	Objective       float64
	Ranks, Features int
	X               []float64
	Weights         struct{ Index, Value []float64 }
}

func fitWith(t *testing.T, launch launcher, ranks int, args ...string) (f fit) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.json")
	got := launch(t, ranks, slices.Concat(args, []string{"--json", "--output", path})...)
	model, err := os.ReadFile(path)
	if got.status != cli.ExitOptimal || got.log != "" || err != nil || json.Unmarshal([]byte(got.out), &f) != nil || json.Unmarshal(model, &f) != nil || f.Ranks != ranks {
		t.Fatalf("%q on %d ranks: %+v, %v", args, ranks, got, err)
	}
	return f
}

func checkRanksAgree(t *testing.T, launch launcher, args ...string) {
	t.Helper()
	want, got := fitWith(t, onGoroutines, 1, args...), fitWith(t, launch, 3, args...)
	values := func(f fit) []float64 {
		return slices.Concat([]float64{f.Objective, float64(f.Features)}, f.X, f.Weights.Index, f.Weights.Value)
	}
	if len(values(want)) == 2 || !floats.EqualApprox(values(got), values(want), 1e-7) {
		t.Errorf("%q: got %+v; want %+v", args, got, want)
	}
}

func TestRanksPartitionEveryFormat(t *testing.T) {
	in := func(name string) string { return filepath.Join(t.TempDir(), name) }
	converted := func(from, to string, flags ...string) string {
		path := in(to)
		if got := onGoroutines(t, 1, append([]string{"convert", from, path}, flags...)...); got.status != cli.ExitOptimal {
			t.Fatalf("%+v", got)
		}
		return path
	}
	written := func(name, text string) string {
		path := in(name)
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	a, b, ones := exampleFile("a.mtx"), exampleFile("b.mtx"), strings.Repeat("1\n2\n", 100)
	for _, args := range [][]string{
		{"svm", trainingFile, "--lambda", "2"},
		{"svm", converted(trainingFile, "train.cols", "--order", "columns"), "--lambda", "2", "--standardize"},
		{"svm", written("narrow.svm", "1 0:1 1:3\n-1 0:-2\n1 0:2 1:1\n"), "--lambda", "0.1"},
		{"svm", converted(written("narrow.svm", "1 1:1\n-1 1:-2\n"), "narrow.cols", "--order", "columns"), "--lambda", "0.1"},
		{"svm", written("table.csv", "u,y,v\n1,1,3\n-2,0,0\n2,1,1\n"), "--lambda", "0.1", "--target", "y"},
		{"svm", written("table.mtx", "%%MatrixMarket matrix array real general\n3 3\n1\n-2\n2\n1\n0\n1\n3\n0\n1\n"), "--lambda", "0.1", "--target", "2"},
		{"bp", a, b, "--weights-file", written("weights.csv", ones)},
		{"bp", converted(a, "a.npy"), b, "--noise", "0.01"},
		{"bp", converted(a, "a.cols"), b, "--working-set", "off"},
	} {
		checkRanksAgree(t, onGoroutines, args...)
	}
}

// Only row 3 is noise, although row 2 looks so on all ranks but the last.
func TestRanksFindNoiseRowsTogether(t *testing.T) {
	a, b := filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "b.csv")
	for path, text := range map[string]string{a: "1,2,1\n1e-16,1e-16,1\n1e-16,-1e-16,1e-16\n", b: "1\n0\n0\n"} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, ranks := range []int{3, 4} {
		if got := onGoroutines(t, ranks, "bp", a, b); strings.Count(got.log, "row 3 ") != 1 || !strings.Contains(got.log, "(1 in all)") {
			t.Errorf("on %d ranks: %+v", ranks, got)
		}
	}
}

func TestAFaultOfOneRankGivesOneMessage(t *testing.T) {
	output := filepath.Join(t.TempDir(), "model.json")
	for culprit, prefix := range []string{"sketchlp: cannot read absent", "sketchlp: rank 1: cannot read absent"} {
		got := inProcess(t, 3, []string{"svm", trainingFile, "--lambda", "2", "--output", output}, func(r *collectivetest.Rank, _ func(), args []string) {
			if r.Rank() == culprit {
				args[1] = "absent"
			}
		})
		if _, err := os.Stat(output); err == nil || got.status != cli.ExitBadInput || got.out != "" || !strings.HasPrefix(got.log, prefix) || strings.Count(got.log, "\n") != 1 {
			t.Errorf("got %+v, and of the output %v", got, err)
		}
	}
	for _, args := range [][]string{{"quantile", exampleFile("trips.csv")}, {"svm", "-"}, {"svm", trainingFile, "--nothing"}} {
		if got := onGoroutines(t, 2, args...); got.status != cli.ExitBadUsage || strings.Count(got.log, "sketchlp:") != 1 {
			t.Errorf("%q: %+v", args, got)
		}
	}
}

func TestAnInterruptOfOneRankGivesOneReport(t *testing.T) {
	args := []string{"bp", exampleFile("a.mtx"), exampleFile("b.mtx"), "--json"}
	want := fitWith(t, onGoroutines, 1, args...).Objective
	for _, moment := range []int{0, 3, 10, 30, 120} {
		resumable := slices.Concat(args, []string{"--checkpoint", filepath.Join(t.TempDir(), "state")})
		got := inProcess(t, 3, resumable, func(r *collectivetest.Rank, cancel func(), _ []string) {
			r.Before = func() {
				if r.Rank() == 2 && r.Calls == moment {
					cancel()
				}
			}
		})
		var f fit
		if json.Unmarshal([]byte(got.out), &f) != nil || f.Status != "interrupted" || got.status != cli.ExitStoppedEarly || got.log != "" {
			t.Errorf("at call %d: %+v", moment, got)
		}
		got = onGoroutines(t, 2, append(resumable, "--resume")...)
		if json.Unmarshal([]byte(got.out), &f) != nil || got.status != cli.ExitOptimal || math.Abs(f.Objective/want-1) > 1e-8 {
			t.Errorf("resuming from call %d: %+v", moment, got)
		}
	}
}
