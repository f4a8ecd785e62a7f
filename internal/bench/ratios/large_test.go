package ratios

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/ml"
)

// scratchBytes is what the generator of the problem named dense fills and drops.
const scratchBytes = 64 << 20

// tinyCases stands in for the large suite.
func tinyCases(s workload.Source) ([]workload.Case, error) {
	shape := workload.Shape{Rows: 50, Cols: 250, Nonzeros: 2}
	return []workload.Case{
		{Name: "wrong", Load: func(context.Context) (workload.Instance, error) {
			in := s.Operator(8, 3)
			in.Problem.(workload.Operator).Signal[0]++
			return in, nil
		}},
		{Name: "dense", Load: func(context.Context) (workload.Instance, error) {
			runtime.KeepAlive(slices.Repeat([]byte{1}, scratchBytes))
			return s.Pursuit(shape), nil
		}},
		{Name: "sparse", Load: func(context.Context) (workload.Instance, error) { return s.SparsePursuit(shape), nil }},
		{Name: "operator", Load: func(context.Context) (workload.Instance, error) { return s.Operator(8, 3), nil }},
	}, nil
}

func jobWithChildren(t *testing.T, out *strings.Builder) *job {
	self, err := os.Executable()
	if err != nil {
		t.Skip("no child processes:", err)
	}
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	s := &job{smallConfig(), t.Context(), out}
	s.Self, s.Match = []string{self}, regexp.MustCompile("")
	return s
}

func TestFootprints(t *testing.T) {
	var out strings.Builder
	s := jobWithChildren(t, &out)
	err := s.footprints(tinyCases)
	if err == nil || !strings.Contains(err.Error(), "the signal is off by 1.0e+00") {
		t.Errorf("a wrong signal gives %v", err)
	}
	// The sparse matrix has 2,000 entries of 12 bytes, and 51 offsets of 8.
	want := `wrong +failed\n +dense .* peak +[1-9]\d* MB, matrix 0.1 MB: \S+×\n +sparse .* matrix 0.02441 MB: \S+×\n +operator .* no matrix\n`
	if !regexp.MustCompile(want).MatchString(out.String()) {
		t.Errorf("got\n%s", &out)
	}
	s.Match = regexp.MustCompile("nothing")
	if err := s.footprints(tinyCases); err == nil {
		t.Error("an empty selection is accepted")
	}
}

func TestTheGeneratorsPeakIsLeftOut(t *testing.T) {
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		t.Skip("the peak cannot be reset:", err)
	}
	s := jobWithChildren(t, new(strings.Builder))
	with, err := s.footprint(memoryJob{Case: "dense"})
	if err != nil {
		t.Fatal(err)
	}
	without, err := s.footprint(memoryJob{Case: "sparse"})
	if err != nil || with.Peak > without.Peak+scratchBytes/2 {
		t.Errorf("got %+v with the generator's scratch, and %+v, %v without", with, without, err)
	}
}

func TestLargePath(t *testing.T) {
	config := smallConfig()
	config.Data = t.TempDir()
	// The loss is 2·max(0, 1 − 4w) + λ|w|, so λ_max is 8, and below it w = 1/4.
	if err := os.CopyFS(filepath.Join(config.Data, "ml"), fstest.MapFS{"news20_10v10.svm.gz": {Data: []byte("1 1:4\n-1 1:-4\n")}}); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := Run(t.Context(), []string{"large-path"}, config, &out); err != nil {
		t.Fatal(err)
	}
	fits := regexp.MustCompile(`λ=(\S+) +(\d+) nonzeros`).FindAllStringSubmatch(out.String(), -1)
	if len(fits) != 20 {
		t.Fatalf("got\n%s", &out)
	}
	for k, fit := range fits {
		if want := []string{fmt.Sprintf("%.4g", 8*math.Pow(16, -float64(k)/19)), fmt.Sprint(min(k, 1))}; !slices.Equal(fit[1:], want) {
			t.Errorf("fit %d has λ and nonzeros %v, want %v", k, fit[1:], want)
		}
	}
}

func TestPathRatios(t *testing.T) {
	var models []*ml.SVM
	for k, seconds := range []time.Duration{2, 1, 3, 6} {
		model := &ml.SVM{Lambda: float64(8 - k), Planes: []ml.Plane{{Index: make([]int, k)}}}
		model.Status, model.Exact, model.Elapsed = sketchlp.Optimal, k < 3, seconds*time.Second
		models = append(models, model)
	}
	var out strings.Builder
	s := &job{out: &out}
	err := s.printPath(models)
	want := "λ=8 0 nonzeros 2 s λ=7 1 nonzeros 1 s: 0.50× λ=6 2 nonzeros 3 s: 3.00× λ=5 3 nonzeros 6 s: 2.00×, not exact " +
		"12 s in all; the worst ratio is 3.00×, at λ=6"
	if got := strings.Join(strings.Fields(out.String()), " "); err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	models[3].Status = sketchlp.TimeLimit
	if err := s.printPath(models); err == nil {
		t.Error("a path that stops early is accepted")
	}
}
