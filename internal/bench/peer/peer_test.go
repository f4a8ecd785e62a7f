package peer

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// scriptVariable makes the test binary a fake peer that prints its value, and
// then hangs if that ends in "hang".
const scriptVariable = "SKETCHLP_FAKE_PEER"

func TestMain(m *testing.M) {
	script, fake := os.LookupEnv(scriptVariable)
	if !fake {
		os.Exit(m.Run())
	}
	for piece := range strings.SplitSeq(script, "|") {
		if piece == "hang" {
			time.Sleep(time.Hour)
		}
		fmt.Print(piece)
		time.Sleep(20 * time.Millisecond)
	}
}

// stamped gives the lines of a log times that are a step apart.
func stamped(text string, step time.Duration) (log []line) {
	for k, text := range strings.Split(text, "\n") {
		log = append(log, line{text, time.Unix(1, 0).Add(time.Duration(k) * step)})
	}
	return log
}

const clpSample = `Problem PROBLEM has 27 rows, 32 columns and 83 elements
Model was imported from ./p.mps in 0.000312 seconds
24  Obj -464.72901
Optimal - objective value -464.75314
Optimal objective -464.7531429 - 24 iterations time 0.002`

const highsSample = `Set option solver to "ipx"
LP p has 27 rows; 32 cols; 83 nonzeros
Coefficient ranges:
  RHS     [4e+01, 5e+02]
    objective value:                                    -4.64753143e+02
Model status        : Optimal
IPM       iterations: 7
Objective value     : -4.6475314285e+02
HiGHS run time      :          0.00`

func TestLogs(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name    string
		dialect dialect
		log     []line
		want    Answer
		failure string
	}{
		{"clp", clpLog, stamped(clpSample, ms), Answer{-464.7531429, 3 * ms}, ""},
		{"clp buffered", clpLog, stamped(clpSample, 0), Answer{}, "buffered"},
		{"clp infeasible", clpLog, stamped(strings.ReplaceAll(clpSample, "Optimal", "PrimalInfeasible"), ms), Answer{}, "PrimalInfeasible"},
		{"highs", highsLog, stamped(highsSample, ms), Answer{-464.75314285, 2 * ms}, ""},
		{"highs unsure", highsLog, stamped(strings.Replace(highsSample, "Optimal", "Unknown", 1), ms), Answer{-464.75314285, 2 * ms}, ""},
		{"highs failed", highsLog, stamped(strings.Replace(highsSample, "Optimal", "Solve error", 1), ms), Answer{}, "Model status : Solve error"},
		{"driver", driverLog, stamped("solving\nobjective 1 seconds 0.5\nsolving\nobjective 2 seconds 0.25\nsolving", ms), Answer{2, 250 * ms}, ""},
		{"driver with no time", driverLog, stamped("solving\nobjective 1 seconds 0.000", ms), Answer{}, "cannot be timed"},
		{"driver garbled", driverLog, stamped("solving\nobjective NA seconds 1", ms), Answer{}, "cannot read"},
		{"silence", clpLog, nil, Answer{}, "no output"},
	} {
		got, err := c.dialect.parse(c.log)
		if got != c.want || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%s: got %v, %v; want %v, %q", c.name, got, err, c.want, c.failure)
		}
	}
}

func runFake(t *testing.T, d dialect, script string, limit time.Duration) (Answer, error) {
	self, err := os.Executable()
	if err != nil {
		t.Skip("no child processes:", err)
	}
	return d.run(t.Context(), append(os.Environ(), scriptVariable+"="+script, "GORACE=atexit_sleep_ms=0"), []string{self}, limit)
}

func TestProcess(t *testing.T) {
	got, err := runFake(t, clpLog, "Model was imported\n||Optimal obj|ective 7 - 1 iterations\n", time.Hour)
	if err != nil || got.Objective != 7 || got.Time <= 0 {
		t.Errorf("a line in pieces: got %v, %v", got, err)
	}
	got, err = runFake(t, clpLog, "Model was imported\n|hang", time.Millisecond)
	if !errors.Is(err, ErrCutOff) || got.Time != time.Millisecond {
		t.Errorf("a solve that hangs: got %v, %v", got, err)
	}
	got, err = runFake(t, driverLog, "reading\n|||solving\nobjective 3 seconds 2\nsolving\n|hang", 30*time.Millisecond)
	if err != nil || got != (Answer{3, 2 * time.Second}) {
		t.Errorf("slow reading, and a repeat that hangs: got %v, %v", got, err)
	}
	if _, err := clpLog.run(t.Context(), nil, []string{t.TempDir()}, time.Hour); err == nil || errors.Is(err, ErrCutOff) {
		t.Errorf("a program that cannot start: got %v", err)
	}
}

func TestAbsentPeersAreReported(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if peers, absent := Installed(t.Context(), 1, false, nil); len(peers) != 0 || len(absent) != 4 {
		t.Errorf("got %d peers, and absent %v", len(peers), absent)
	}
}

func TestEnvironment(t *testing.T) {
	t.Setenv("OPENBLAS_CORETYPE", "Prescott")
	for _, cold := range []bool{false, true} {
		env := Environment(1, cold)
		if slices.Contains(env, "OPENBLAS_CORETYPE=Prescott") || slices.Contains(env, warmHeap) == cold {
			t.Errorf("cold %v: the kernels or the heap are set wrongly", cold)
		}
	}
}

func TestGonumTakesEveryKindOfBound(t *testing.T) {
	inf := math.Inf(1)
	// The optimum is (3, −1, −2, 5, 1).
	problem := workload.General{Problem: sketchlp.Problem{
		C: []float64{-3, -1, 1, 2, 1}, Offset: 10,
		A:        mat.NewDense(2, 5, []float64{1, 0, 1, 0, 0, 0, 1, 0, 1, -1}),
		RowLower: []float64{1, -inf}, RowUpper: []float64{4, 3},
		Lower: []float64{1, -inf, -inf, 5, 1}, Upper: []float64{3, -1, inf, 5, inf},
	}}
	path, err := NewInput(t.TempDir(), problem, false).mps()
	if err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	if err := ServeGonum(t.Context(), path, &log); err != nil {
		t.Fatal(err)
	}
	var got float64
	if _, err := fmt.Sscanf(log.String(), "solving\nobjective %g", &got); err != nil || !workload.Agree(got, 11) {
		t.Errorf("got %q, want 11", &log)
	}
}
