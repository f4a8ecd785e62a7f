package mps

import (
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/lptest"
)

func layout(fixed bool) lptest.Format {
	return lptest.Format{
		Extension: ".mps",
		Read: func(r io.Reader, opts format.Options, relax bool) (*sketchlp.Problem, error) {
			return Read(context.Background(), r, &Options{Options: opts, Relax: relax})
		},
		Write: func(w io.Writer, p *sketchlp.Problem, warn func(string)) error {
			return Write(context.Background(), w, p, &WriteOptions{Fixed: fixed, Warn: warn})
		},
	}
}

var free, fixed = layout(false), layout(true)

func TestReadings(t *testing.T) { free.CheckReadings(t, readings) }
func TestRefusals(t *testing.T) { free.CheckRefusals(t, refusals) }
func TestInput(t *testing.T)    { free.CheckInput(t) }
func TestWriter(t *testing.T)   { free.CheckWriter(t) }
func FuzzRead(f *testing.F)     { free.Fuzz(f, readings, refusals) }
func BenchmarkMPS(b *testing.B) { free.Benchmark(b) }

func TestNames(t *testing.T) {
	t.Run("free", free.CheckNames)
	t.Run("fixed", fixed.CheckNames)
}

func TestIntegers(t *testing.T) {
	free.CheckNeedsRelax(t, head+" m 'MARKER' 'INTORG'\n y r 1\nENDATA", 7)
	for _, bound := range []string{"BV b x", "LI b x 1", "UI b x 1"} {
		free.CheckNeedsRelax(t, head+"BOUNDS\n "+bound+"\nENDATA", 7)
	}
}

func TestCancel(t *testing.T) {
	_, text := free.File(t, 5000)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts := &Options{Options: format.Options{Progress: func(int64) { cancel() }}}
	if _, err := Read(ctx, strings.NewReader(string(text)), opts); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v; want cancellation", err)
	}
}

func TestRoundTrip(t *testing.T) {
	lptest.Check(t, func(t *rapid.T) {
		p := lptest.Problem(t, lptest.Short, false)
		free.CheckSame(t, p)
		fixed.CheckSame(t, p)
	})
}

// Only a ranged row's bound may move: by one place, and with a warning.
func TestRoundTripOfAnyNumbers(t *testing.T) {
	lptest.Check(t, func(t *rapid.T) {
		p := lptest.Problem(t, lptest.Any, false)
		back, warned := free.RoundTrip(t, p)
		for i := range p.RowNames {
			if warned && !math.IsInf(p.RowUpper[i]-p.RowLower[i], 0) {
				back.RowLower[i] = math.Nextafter(back.RowLower[i], p.RowLower[i])
				back.RowUpper[i] = math.Nextafter(back.RowUpper[i], p.RowUpper[i])
			}
		}
		if got, want := lptest.Describe(back), lptest.Describe(p); got != want {
			t.Fatalf("\nwrote %s\n read %s", want, got)
		}
	})
}

func TestFixedNumbers(t *testing.T) {
	for value, want := range map[float64]string{
		1.0 / 3: ".33333333333", -2e-20 / 3: "-6.66667e-21", 123456789012: "123456789012",
		1e15 / 3: "3.3333333e14", math.MaxFloat64: "1.797693e308", -9.9999999999e19: "-9.999999e19",
	} {
		var file strings.Builder
		warned := false
		if err := fixed.Write(&file, &sketchlp.Problem{C: []float64{value}}, func(string) { warned = true }); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(file.String(), "    C1        obj       "+want+"\n") || warned != (value != 123456789012) {
			t.Errorf("%v should be %s; warned: %v, in\n%s", value, want, warned, &file)
		}
	}
}

func TestCrossedRowIsRefused(t *testing.T) {
	p := &sketchlp.Problem{A: mat.NewDense(1, 1, nil), RowLower: []float64{2}, RowUpper: []float64{1}}
	if err := Write(context.Background(), io.Discard, p, nil); err == nil || !strings.Contains(err.Error(), "row R1 runs from 2 to 1") {
		t.Errorf("got %v", err)
	}
}

func TestPublicData(t *testing.T) {
	sizes := map[string][3]int{
		"afiro.mps.gz": {27, 32, 83}, "forplan.mps.gz": {161, 421, 4563}, "gosh.mps.gz": {3792, 10733, 97231},
		"ken-13.mps.gz": {28632, 42659, 97246}, "nw04.mps.gz": {36, 87482, 636666}, "glpk_plan.mps": {7, 7, 41},
	}
	for _, folder := range []string{"formats", "netlib", "infeas", "wide", "kennington"} {
		free.Public(t, folder, func(file string, p *sketchlp.Problem) {
			if want, ok := sizes[file]; ok && lptest.Size(p) != want {
				t.Errorf("%s has size %v; want %v", file, lptest.Size(p), want)
			}
			delete(sizes, file)
			if folder == "formats" {
				free.CheckSame(t, p)
			}
		})
	}
	if len(sizes) > 0 {
		t.Errorf("did not read %v", sizes)
	}
}
