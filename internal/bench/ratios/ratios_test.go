package ratios

import (
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const memoryArgument = "memory"

func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != memoryArgument {
		os.Exit(m.Run())
	}
	if err := serveMemory(context.Background(), os.Args[2], tinyCases, os.Stdout); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func smallConfig() Config {
	c := Config{Large: workload.Shape{Rows: 40, Cols: 1000, Nonzeros: 2}}
	c.Threads, c.Rounds, c.Limit = 2, 1, time.Minute
	return c
}

func TestMeasurementsGiveRatios(t *testing.T) {
	config := smallConfig()
	self, err := os.Executable()
	if err != nil {
		t.Skip("no child processes:", err)
	}
	config.Self = []string{self}
	t.Setenv("PATH", t.TempDir())
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	for name, want := range map[string]string{
		"sketch":    `bp 40x1000 +sketch \S+ s, cholesky \S+ s: \S+×`,
		"threads":   `working set off: \S+ s on 1, \S+ s on 2`,
		"bandwidth": `fused \S+ GB/s, read \S+ GB/s`,
		"scaling":   `(?s)bp 40x100 to 40x1000.*peak memory [1-9]\d* MB to [1-9]\d* MB`,
		"blas":      `skipped, for want of a C compiler`,
	} {
		var out strings.Builder
		if err := Run(t.Context(), []string{name}, config, &out); err != nil || !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("%s: got %v and\n%s", name, err, &out)
		}
	}
	if err := Run(t.Context(), []string{"speed"}, config, new(strings.Builder)); err == nil {
		t.Error("an unknown name is accepted")
	}
}

func TestWrongAnswersAreNotTimed(t *testing.T) {
	var out strings.Builder
	s := &job{smallConfig(), t.Context(), &out}
	good := s.Pursuit(s.Large)
	bad := workload.Instance{Problem: good.Problem, Objectives: []float64{2 * good.Objectives[0]}}
	if _, err := s.best(s.solve(bad, sketchlp.Options{})); err == nil {
		t.Error("a wrong objective is accepted")
	}
}

func TestBestAlternatesWithinItsBudget(t *testing.T) {
	var order []float64
	fake := func(times ...float64) trial {
		return func() (float64, error) {
			order, times = append(order, times[0]), times[1:]
			return order[len(order)-1], nil
		}
	}
	s := new(job)
	s.Rounds = 3
	least, err := s.best(fake(1.5, 0.5, 1), fake(4, 3, 2), fake(math.Inf(1)))
	if err != nil || !slices.Equal(least, []float64{0.5, 3, math.Inf(1)}) || !slices.Equal(order, []float64{1.5, 4, math.Inf(1), 0.5, 3, 1}) {
		t.Errorf("got %v, %v in the order %v", least, err, order)
	}
}

func TestHandoverComparesBothRoutes(t *testing.T) {
	config := smallConfig()
	config.Match = regexp.MustCompile("200x200|300x5$")
	var out strings.Builder
	if err := Run(t.Context(), []string{"handover"}, config, &out); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`geometric mean [\d.]+× on 5 problems, worst [\d.]+× \(\w+`).MatchString(out.String()) {
		t.Errorf("got %s", &out)
	}
}
