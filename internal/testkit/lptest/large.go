package lptest

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

// File returns a random problem with n columns, n/10 rows and about 10n entries,
// and its text.
func (f Format) File(tb testing.TB, n int) (*sketchlp.Problem, []byte) {
	random, m := rand.New(rand.NewPCG(1, 2)), n/10
	p := &sketchlp.Problem{RowLower: slices.Repeat([]float64{1}, m), Upper: slices.Repeat([]float64{5}, n)}
	var row, column []int
	var value []float64
	for j := range n {
		p.C = append(p.C, float64(random.IntN(1000)))
		for range 10 {
			row, column = append(row, random.IntN(m)), append(column, j)
			value = append(value, float64(random.IntN(2e6)-1e6)/1e4)
		}
	}
	columns, err := csr.FromTriplets(n, m, column, row, value)
	if err != nil {
		tb.Fatal(err)
	}
	p.A = columns.T()
	var file bytes.Buffer
	if err := f.Write(&file, p, nil); err != nil {
		tb.Fatal(err)
	}
	return p, file.Bytes()
}

// CheckInput checks limits, damaged compression and a cut at every byte.
func (f Format) CheckInput(t *testing.T) {
	_, text := f.File(t, 20)
	for option, limits := range map[format.Option]format.Limits{
		format.OptionRows: {Rows: 1}, format.OptionColumns: {Columns: 19},
		format.OptionEntries: {Entries: 10}, format.OptionMemory: {Memory: 1000},
	} {
		_, err := f.Read(bytes.NewReader(text), format.Options{Limits: limits}, false)
		if e, ok := errors.AsType[*format.LimitError](err); !ok || e.Limit != option {
			t.Errorf("with %+v, got %v", limits, err)
		}
	}
	exact := format.Options{Limits: format.Limits{Rows: 2, Columns: 20}}
	if _, err := f.Read(bytes.NewReader(text), exact, false); err != nil {
		t.Errorf("at the limits, got %v", err)
	}
	for length := range len(text) - len("\n") {
		if _, err := f.Read(bytes.NewReader(text[:length]), exact, false); err == nil {
			t.Fatalf("accepted the first %d of %d bytes", length, len(text))
		}
	}
	packed := sourcetest.Gzip(text)
	packed[len(packed)-8]++ // the checksum
	if _, err := f.Read(bytes.NewReader(packed), format.Options{}, false); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("with a wrong checksum, got %v", err)
	}
}

// Public calls visit with each problem of a public folder that has this format,
// and checks that those marked as errors are refused.
func (f Format) Public(t *testing.T, folder string, visit func(file string, p *sketchlp.Problem)) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, expected := range publicdata.Expected(t, folder) {
		file := expected[0]
		if filepath.Ext(strings.TrimSuffix(file, ".gz")) != f.Extension {
			continue
		}
		data, err := os.ReadFile(publicdata.Path(t, folder, file))
		if err != nil {
			t.Fatal(err)
		}
		switch p, err := f.Read(bytes.NewReader(data), format.Options{Name: file}, true); {
		case (err != nil) != (expected[1] == "error"):
			t.Errorf("%s should be %s, and reading it gave %v", file, expected[1], err)
		case err == nil:
			visit(file, p)
		}
	}
}

// Size returns the rows, columns and entries of a problem that was read.
func Size(p *sketchlp.Problem) [3]int {
	return [3]int{len(p.RowNames), len(p.C), p.A.T().(*csr.Matrix).NNZ()}
}

// Benchmark reads and writes a problem with a million entries.
func (f Format) Benchmark(b *testing.B) {
	p, text := f.File(b, 100_000)
	run := func(name string, once func() error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if err := once(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("Read", func() error {
		_, err := f.Read(bytes.NewReader(text), format.Options{}, false)
		return err
	})
	run("Write", func() error { return f.Write(io.Discard, p, nil) })
}
