package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

// succeed runs a command line that must exit with 0.
func succeed(t *testing.T, args ...string) (out, log string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := cli.NewConsole(nil, &stdout, &stderr).Run(t.Context(), args); status != cli.ExitOptimal {
		t.Fatalf("%s: %v: %s", args, status, &stderr)
	}
	return stdout.String(), stderr.String()
}

// measures are some fields of --json.
type measures struct {
	Objective, Accuracy float64
	Taus, Coverage      []float64
}

func measure(t *testing.T, args ...string) (m measures) {
	t.Helper()
	out, _ := succeed(t, append(args, "--json")...)
	if err := json.Unmarshal([]byte(out), &m); err != nil {
		t.Fatal(err)
	}
	return m
}

// eachRow gives the cells of each line of a list of files but the first, with the file's whole path.
func eachRow(t *testing.T, list string, test func(t *testing.T, cells []string)) {
	text, err := os.ReadFile(list)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		t.Run(cells[0], func(t *testing.T) {
			cells[0] = filepath.Join(filepath.Dir(list), cells[0])
			test(t, cells)
		})
	}
}

func TestSmallTablesGiveTheirObjectives(t *testing.T) {
	eachRow(t, filepath.Join("..", "..", "testdata", "tables", "expected.tsv"), func(t *testing.T, cells []string) {
		want, err := strconv.ParseFloat(cells[2], 64)
		if err != nil {
			return // the script tables.txtar has the others
		}
		model := filepath.Join(t.TempDir(), "model.json")
		fit := measure(t, append(strings.Fields(cells[1]), cells[0], "-o", model)...)
		if !scalar.EqualWithinRel(fit.Objective, want, 1e-8) {
			t.Errorf("the objective is %v, want %v", fit.Objective, want)
		}
		for k, coverage := range measure(t, "predict", model, cells[0]).Coverage {
			if coverage < fit.Taus[k] {
				t.Errorf("the coverage is %v at %v", coverage, fit.Taus[k])
			}
		}
	})
}

func TestPublicTablesJustWork(t *testing.T) {
	eachRow(t, publicdata.Path(t, "tables", "targets.tsv"), func(t *testing.T, cells []string) {
		model := filepath.Join(t.TempDir(), "model.json")
		out, log := succeed(t, cells[1], cells[0], "--target", cells[2], "-o", model)
		if !strings.HasPrefix(out, "model ") || strings.Contains(log, "cut off") || strings.Contains(log, "constant") {
			t.Errorf("got\n%s%s", out, log)
		}
		for line := range strings.Lines(out) {
			if utf8.RuneCountInString(line) > 80+len("\n") {
				t.Errorf("the line is too long: %s", line)
			}
		}
		if m := measure(t, "predict", model, cells[0]); cells[1] == "svm" && m.Accuracy < 0.9 || cells[1] == "quantile" && m.Coverage[0] < 0.5 {
			t.Errorf("on the training data: %+v", m)
		}
	})
}
