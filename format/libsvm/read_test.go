package libsvm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type fault = sourcetest.Fault

func fixture(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name + ".svm")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func read(t *testing.T, r io.Reader, opts Options) (*Data, []*format.Error) {
	t.Helper()
	var warnings []*format.Error
	opts.Warn = func(w *format.Error) { warnings = append(warnings, w) }
	data, err := Read(t.Context(), r, &opts)
	if err != nil {
		t.Fatal(err)
	}
	return data, warnings
}

func TestSpellingsOfOneFile(t *testing.T) {
	for text, base := range map[string]Base{
		fixture(t, "one_based"):  OneBased,
		fixture(t, "unsorted"):   OneBased,
		fixture(t, "zero_based"): ZeroBased,
		"# größe 9:9\n\n 1.0\tqid:3  1:.5\t3:2e0 # 4:1\n\n-1 qid:4 2:1.5#x\n\n": OneBased,
		"1\u00a01:5D-1 2:0 3:+2 \n\ufeff−1 2:1.5\n":                             OneBased,
	} {
		for saving, r := range sourcetest.Variants(text) {
			data, _ := read(t, r, Options{})
			sourcetest.CheckMatrix(t, saving+": "+text, data.X, []float64{0.5, 0, 2}, []float64{0, 1.5, 0})
			if !slices.Equal(data.Labels, []float64{1, -1}) || data.Base != base || data.X.NNZ() != 3 {
				t.Errorf("%s: %q gives %+v", saving, text, data)
			}
		}
	}
}

func TestTestDataIsReadAsTrainingDataWas(t *testing.T) {
	data, _ := read(t, strings.NewReader(fixture(t, "zero_based_no_zero")), Options{Base: ZeroBased, Features: 3})
	sourcetest.CheckMatrix(t, "same width", data.X, []float64{0, 0, 2}, []float64{0, 1.5, 0})

	data, warnings := read(t, strings.NewReader("1:1\n\n7:1 2:2 3:3\n"), Options{Features: 2})
	sourcetest.CheckMatrix(t, "wider", data.X, []float64{1, 0}, []float64{0, 2})
	if data.Labels != nil || data.Dropped != 2 || len(warnings) != 2 {
		t.Fatalf("got %+v with warnings %v", data, warnings)
	}
	fault{Line: 3, Option: format.OptionFeatures, Says: "left out: 2"}.Check(t, "wider", warnings[0])
	fault{Line: 2, Says: "blank"}.Check(t, "wider", warnings[1])
}

func TestOnlyAnUnendedLineThatStopsShortIsWarnedOf(t *testing.T) {
	fixed := strings.Repeat("1 1:0.25\n", 40)
	for text, cut := range map[string]bool{
		fixed + "1 1:0.2": true, fixed + "1 1:0": true,
		fixed + "1 1:0.75": false, fixed + "1 1:0.2\n": false, fixed + "1 1:0.5\n1 1:0.2": false, "1 1:0.25\n-1 1:0.2": false,
	} {
		_, warnings := read(t, strings.NewReader(text), Options{})
		if len(warnings) > 0 != cut {
			t.Errorf("%q gives the warnings %v", text, warnings)
		} else if cut {
			fault{Line: 41, Says: "may be cut off"}.Check(t, text, warnings[0])
		}
	}
}

func limited(l format.Limits) Options { return Options{Options: format.Options{Limits: l}} }

func TestBadInput(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want fault
	}{
		{"", Options{}, fault{Says: "empty"}},
		{"# nothing\n\n", Options{}, fault{Says: "no samples"}},
		{fixture(t, "duplicate_index"), Options{}, fault{Line: 1, Says: "index 1 occurs twice"}},
		{fixture(t, "zero_based"), Options{Base: OneBased}, fault{Line: 1, Column: 4, Option: format.OptionBase}},
		{"1 1:1\n1 2:", Options{}, fault{Line: 2, Column: 3, Says: "no value"}},
		{"1 1:1\n1 2", Options{}, fault{Line: 2, Column: 3, Says: "index:value"}},
		{"1 1:nan\n", Options{}, fault{Line: 1, Column: 5, Says: "missing"}},
		{"1 1:1e999\n", Options{}, fault{Line: 1, Column: 5, Says: "finite"}},
		{"1 1:0,5\n", Options{}, fault{Line: 1, Column: 5, Says: `"0,5" is not a number`}},
		{"1 -1:2\n", Options{}, fault{Line: 1, Column: 3, Says: "whole number"}},
		{"inf 1:2\n", Options{}, fault{Line: 1, Column: 1, Says: "label"}},
		{"1,2 1:2\n", Options{}, fault{Line: 1, Column: 1, Says: "one label"}},
		{"\x1b[2J 1:2\n", Options{}, fault{Line: 1, Column: 1, Says: `"\x1b[2J"`}},
		{"1 1:2\n1:3\nx\n", Options{}, fault{Line: 2, Column: 1, Says: "label is missing"}},
		{"1 1:1\n-1 99999999999999:1\n", Options{}, fault{Line: 2, Option: format.OptionColumns, Says: "99999999999999"}},
		{"1 1:1\n-1 2000000000:1\n", Options{}, fault{Line: 2, Option: format.OptionColumns}},
		{"1 18446744073709551617:1\n", Options{}, fault{Line: 1, Option: format.OptionColumns}},
		{"1 0:1 2:1\n", limited(format.Limits{Columns: 2}), fault{Option: format.OptionColumns}},
		{"1\n2\n", limited(format.Limits{Rows: 1}), fault{Option: format.OptionRows}},
		{"1 1:1 2:1\n", limited(format.Limits{Entries: 1}), fault{Option: format.OptionEntries}},
		{"1 90000000:1\n", limited(format.Limits{Memory: 1 << 20}), fault{Option: format.OptionMemory}},
		{"1 1:1\n", Options{Features: -1}, fault{Option: format.OptionFeatures}},
	} {
		var err error
		if n := sourcetest.Allocated(func() { _, err = Read(t.Context(), strings.NewReader(c.text), &c.opts) }); n > 1<<20 {
			t.Errorf("%q took %d bytes", c.text, n)
		}
		c.want.Check(t, c.text, err)
	}
}

// generate returns about size bytes of samples with the given number of entries.
func generate(size, entries int, value func(*rand.Rand) string) []byte {
	rng := rand.New(rand.NewPCG(1, 2))
	var text []byte
	for len(text) < size {
		text = fmt.Append(text, 2*rng.IntN(2)-1)
		for k := range entries {
			text = fmt.Appendf(text, " %d:%s", 1+200*k+rng.IntN(200), value(rng))
		}
		text = append(text, '\n')
	}
	return text
}

func fullPrecision(rng *rand.Rand) string { return fmt.Sprint(rng.NormFloat64()) }

func TestLargeFilesComeBackWhole(t *testing.T) {
	size := 5 << 20
	if testing.Short() {
		size = 1 << 19
	}
	for _, entries := range []int{5, 10_000} { // lines far shorter and longer than a block
		text := generate(size, entries, fullPrecision)
		for threads, r := range []io.Reader{sourcetest.Stream(text), bytes.NewReader(text)} {
			data, _ := read(t, r, Options{Options: format.Options{Threads: threads}})
			var again bytes.Buffer
			if err := Write(context.Background(), &again, data.X, data.Labels); err != nil || !bytes.Equal(again.Bytes(), text) {
				t.Errorf("%d entries a line, %d threads: the text changed, or %v", entries, threads, err)
			}
		}
	}
}

func TestTheFirstBadLineIsNamed(t *testing.T) {
	good := strings.Repeat("1 1:0.5 2:0.25\n", 20_000)
	packed := sourcetest.Gzip([]byte(good + "1 x\n" + good + "1 y\n" + good))
	_, err := Read(t.Context(), bytes.NewReader(packed[:len(packed)-20]), nil)
	fault{Line: 20_001, Column: 3, Says: `"x"`}.Check(t, "two bad lines, cut off", err)
}

func TestScanVisitsEachSample(t *testing.T) {
	var seen string
	base, features, err := Scan(t.Context(), strings.NewReader(fixture(t, "unsorted")), nil, func(label float64, index []int32, value []float64) error {
		seen += fmt.Sprintln(label, index, value)
		return nil
	})
	if want := "1 [1 3] [0.5 2]\n-1 [2] [1.5]\n"; err != nil || base != OneBased || features != 3 || seen != want {
		t.Errorf("got %q, base %v, %d features, %v", seen, base, features, err)
	}
}

func TestScanStops(t *testing.T) {
	const samples = 1 << 20
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	visits := 0
	_, _, err := Scan(ctx, strings.NewReader(strings.Repeat("1 1:1\n", samples)), nil, func(float64, []int32, []float64) error {
		visits++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || visits > samples/10 {
		t.Errorf("got %v after %d visits", err, visits)
	}
	_, _, err = Scan(t.Context(), strings.NewReader("1 1:1\n"), nil, func(float64, []int32, []float64) error { return io.ErrShortWrite })
	if err != io.ErrShortWrite {
		t.Errorf("got %v; want the visitor's error", err)
	}
}

func TestWriteKeepsTheShape(t *testing.T) {
	var text strings.Builder
	x := mat.NewDense(2, 3, []float64{0, 0.1, 0, 0, 0, 0})
	if err := Write(context.Background(), &text, x, nil); err != nil || text.String() != "2:0.1 3:0\n3:0\n" {
		t.Errorf("got %q, %v", &text, err)
	}
	if err := Write(context.Background(), &text, x, []float64{1}); err == nil {
		t.Error("one label for two samples was accepted")
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{fixture(f, "unsorted"), "0:1 # x\n\n5:0\r\n", "1 qid:2 1:1e3\t2:−1", "\xff\xfe1\x00"} {
		f.Add([]byte(seed), uint8(0))
	}
	f.Add(sourcetest.Gzip([]byte("1 1:2 9:1\n")), uint8(2))
	f.Fuzz(func(t *testing.T, text []byte, features uint8) {
		opts := limited(sourcetest.Small)
		opts.Features = int(features)
		data, err := Read(t.Context(), bytes.NewReader(text), &opts)
		if err != nil {
			sourcetest.CheckPrintable(t, err)
			return
		}
		if _, cols := data.X.Dims(); cols == 0 {
			return
		}
		var written bytes.Buffer
		if err := Write(context.Background(), &written, data.X, data.Labels); err != nil {
			t.Fatal(err)
		}
		if again, _ := read(t, &written, Options{}); !reflect.DeepEqual(again.X, data.X) || !slices.Equal(again.Labels, data.Labels) {
			t.Fatalf("%+v came back as %+v", data, again)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, kind := range []struct {
		name  string
		value func(*rand.Rand) string
	}{
		{"binary", func(*rand.Rand) string { return "1" }},
		{"6 digits", func(rng *rand.Rand) string { return fmt.Sprintf("%.6g", rng.NormFloat64()) }},
		{"17 digits", fullPrecision},
	} {
		b.Run(kind.name, func(b *testing.B) {
			text := bytes.Repeat(generate(4<<20, 100, kind.value), 16)
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), bytes.NewReader(text), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
