package lp

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/lptest"
)

var cplex = lptest.Format{
	Extension: ".lp",
	Read: func(r io.Reader, opts format.Options, relax bool) (*sketchlp.Problem, error) {
		return Read(context.Background(), r, &Options{Options: opts, Relax: relax})
	},
	Write: func(w io.Writer, p *sketchlp.Problem, warn func(string)) error {
		return Write(context.Background(), w, p, &WriteOptions{Warn: warn})
	},
}

func TestReadings(t *testing.T) { cplex.CheckReadings(t, readings) }
func TestRefusals(t *testing.T) { cplex.CheckRefusals(t, refusals) }
func TestInput(t *testing.T)    { cplex.CheckInput(t) }
func TestWriter(t *testing.T)   { cplex.CheckWriter(t) }
func TestNames(t *testing.T)    { cplex.CheckNames(t) }
func FuzzRead(f *testing.F)     { cplex.Fuzz(f, readings, refusals) }
func BenchmarkLP(b *testing.B)  { cplex.Benchmark(b) }

func TestIntegers(t *testing.T) {
	for _, header := range []string{"General", "Integers", "Binaries"} {
		cplex.CheckNeedsRelax(t, head+header+"\n x\nEnd", 5)
	}
}

func TestCancelledAtWarning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	text := head + "Lazy Constraints\n" + strings.Repeat(" x >= 1\n", 100_000) + "End"
	_, err := Read(ctx, strings.NewReader(text), &Options{Options: format.Options{Warn: func(*format.Error) { cancel() }}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v; want cancellation", err)
	}
}

func TestRoundTrip(t *testing.T) {
	lptest.Check(t, func(t *rapid.T) { cplex.CheckSame(t, lptest.Problem(t, lptest.Any, true)) })
}

func TestPublicData(t *testing.T) {
	sizes := map[string][3]int{"soplex_afiro.lp": {27, 32, 83}, "glpk_plan.lp": {8, 7, 48}, "gurobi_p0033.lp": {16, 33, 98}}
	cplex.Public(t, "formats", func(file string, p *sketchlp.Problem) {
		if want, ok := sizes[file]; ok && lptest.Size(p) != want {
			t.Errorf("%s has size %v; want %v", file, lptest.Size(p), want)
		}
		delete(sizes, file)
		cplex.CheckSame(t, p)
	})
	if len(sizes) > 0 {
		t.Errorf("did not read %v", sizes)
	}
}
