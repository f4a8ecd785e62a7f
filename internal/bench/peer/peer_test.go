package peer

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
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

// solved returns one answer for each objective, all with the same time.
func solved(d time.Duration, objectives ...float64) (answers []workload.Answer) {
	for _, objective := range objectives {
		answers = append(answers, workload.Answer{Time: d, Objectives: []float64{objective}})
	}
	return answers
}

func TestLogs(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name    string
		format  logFormat
		log     []line
		want    []workload.Answer
		failure string
	}{
		{"clp", clpLog, stamped(clpSample, ms), solved(3*ms, -464.7531429), ""},
		{"clp buffered", clpLog, stamped(clpSample, 0), nil, "buffered"},
		{"clp infeasible", clpLog, stamped(strings.ReplaceAll(clpSample, "Optimal", "PrimalInfeasible"), ms), nil, "PrimalInfeasible"},
		{"highs", highsLog, stamped(highsSample, ms), solved(2*ms, -464.75314285), ""},
		{"highs unsure", highsLog, stamped(strings.Replace(highsSample, "Optimal", "Unknown", 1), ms), solved(2*ms, -464.75314285), ""},
		{"highs failed", highsLog, stamped(strings.Replace(highsSample, "Optimal", "Solve error", 1), ms), nil, "Model status : Solve error"},
		{"driver", driverLog, stamped("solving\nseconds=0.5\nobjective=1\nsolving\nseconds=0.5\nobjective=2\nsolving", ms), solved(500*ms, 1, 2), ""},
		{"driver with two fits", driverLog, stamped("solving\nseconds=1\nobjective=1\nobjective=2 residual=0.5", ms),
			[]workload.Answer{{Time: time.Second, Objectives: []float64{1, 2}, Residual: 0.5}}, ""},
		{"driver with no time", driverLog, stamped("solving\nseconds=0.000\nobjective=1", ms), nil, "no optimum"},
		{"driver garbled", driverLog, stamped("solving\nseconds=1\nobjective=NA", ms), nil, "cannot read"},
		{"silence", clpLog, nil, nil, "no output"},
	} {
		got, err := c.format.parse(c.log)
		if !reflect.DeepEqual(got, c.want) || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%s: got %v, %v; want %v, %q", c.name, got, err, c.want, c.failure)
		}
	}
}

func runFake(t *testing.T, format logFormat, script string, limit time.Duration) ([]workload.Answer, error) {
	self, err := os.Executable()
	if err != nil {
		t.Skip("no child processes:", err)
	}
	t.Setenv(scriptVariable, script)
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	return Config{}.method("fake", format, self).Run(t.Context(), limit)
}

func TestProcess(t *testing.T) {
	got, err := runFake(t, clpLog, "Model was imported\n||Optimal obj|ective 7 - 1 iterations\n", time.Hour)
	if err != nil || got[0].Objectives[0] != 7 || got[0].Time <= 0 {
		t.Errorf("a line in pieces: got %v, %v", got, err)
	}
	got, err = runFake(t, clpLog, "Model was imported\n|hang", time.Millisecond)
	if !errors.Is(err, workload.ErrCutOff) || got[0].Time != time.Millisecond {
		t.Errorf("a solve that hangs: got %v, %v", got, err)
	}
	got, err = runFake(t, driverLog, "reading\n|||solving\nseconds=2\nobjective=3\nsolving\n|hang", 30*time.Millisecond)
	if err != nil || !reflect.DeepEqual(got, solved(2*time.Second, 3)) {
		t.Errorf("slow reading, and a repeat that hangs: got %v, %v", got, err)
	}
	_, err = Config{}.method("folder", clpLog, t.TempDir()).Run(t.Context(), time.Hour)
	if err == nil || errors.Is(err, workload.ErrCutOff) {
		t.Errorf("a program that cannot start: got %v", err)
	}
}

func TestAbsentPeersAreReported(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for name := range finders {
		if _, err := (Config{}).Find(t.Context(), name); (err == nil) != (name == "gonum") {
			t.Errorf("%s, with nothing on the path: got %v", name, err)
		}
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
	path, err := (&Input{Instance: workload.Instance{Problem: problem}, Dir: t.TempDir()}).mps()
	if err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	if err := ServeGonum(t.Context(), path, &log); err != nil {
		t.Fatal(err)
	}
	got, err := driverLog.parse(stamped(log.String(), 0))
	if err != nil || !workload.Agree(got[0].Objectives[0], 11) {
		t.Errorf("got %q, want 11", &log)
	}
}
