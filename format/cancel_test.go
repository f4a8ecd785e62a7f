package format_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/source/sourcetest"
	"github.com/sketchlp/sketchlp/internal/tripwire"
)

// A codec writes a matrix in one format, and reads it back.
type codec struct {
	write func(context.Context, io.Writer, mat.Matrix) error
	read  func(context.Context, io.Reader) (mat.Matrix, error)
}

func reading[Options, Content any](read func(context.Context, io.Reader, *Options) (Content, error), matrix func(Content) mat.Matrix) func(context.Context, io.Reader) (mat.Matrix, error) {
	return func(ctx context.Context, r io.Reader) (mat.Matrix, error) {
		content, err := read(ctx, r, nil)
		if err != nil {
			return nil, err
		}
		return matrix(content), nil
	}
}

func writingLP[Options any](write func(context.Context, io.Writer, *sketchlp.Problem, *Options) error) func(context.Context, io.Writer, mat.Matrix) error {
	return func(ctx context.Context, w io.Writer, a mat.Matrix) error {
		return write(ctx, w, &sketchlp.Problem{A: a, RowLower: make([]float64, rows)}, nil)
	}
}

const rows, cols = 60, 300

func codecs() map[string]codec {
	itself, constraints := func(a mat.Matrix) mat.Matrix { return a }, func(p *sketchlp.Problem) mat.Matrix { return p.A }
	return map[string]codec{
		"libsvm": {
			func(ctx context.Context, w io.Writer, a mat.Matrix) error { return libsvm.Write(ctx, w, a, nil) },
			reading(libsvm.Read, func(d *libsvm.Data) mat.Matrix { return d.X }),
		},
		"csv": {
			func(ctx context.Context, w io.Writer, a mat.Matrix) error { return csv.Write(ctx, w, a, nil) },
			reading(csv.Read, func(d *csv.Data) mat.Matrix { return d.X }),
		},
		"colfile": {writeColumns, reading(colfile.Read, func(f *colfile.File) mat.Matrix { return f.X })},
		"mtx":     {mtx.Write, reading(mtx.Read, itself)},
		"npy":     {npy.Write, reading(npy.Read, itself)},
		"npz":     {npy.WriteSparse, reading(npy.Read, itself)},
		"mps":     {writingLP(mps.Write), reading(mps.Read, constraints)},
		"lp":      {writingLP(lp.Write), reading(lp.Read, constraints)},
	}
}

func writeColumns(ctx context.Context, w io.Writer, a mat.Matrix) error {
	sparse, err := csr.From(a)
	if err != nil {
		return err
	}
	b := colfile.NewBuilder(ctx, &colfile.BuildOptions{Memory: 64 << 10})
	defer b.Close()
	for k := range rows * cols {
		if err := b.Add(k/cols, k%cols, sparse.At(k/cols, k%cols)); err != nil {
			return err
		}
	}
	return b.Finish(w, colfile.Header{Rows: rows, Columns: cols})
}

func sample(t *testing.T) *csr.Matrix {
	random, a := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return max(random.NormFloat64(), 0) }, a)
	sparse, err := csr.From(a)
	if err != nil {
		t.Fatal(err)
	}
	return sparse
}

func TestCancellingAtAnyLookGivesTheWholeOrTheContextsError(t *testing.T) {
	a := sample(t)
	for name, c := range codecs() {
		var file bytes.Buffer
		if err := c.write(t.Context(), &file, a); err != nil {
			t.Fatal(name, err)
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 6) {
			var again bytes.Buffer
			if err := c.write(ctx, &again, a); !errors.Is(err, context.Canceled) && (k == 1 || err != nil || !bytes.Equal(again.Bytes(), file.Bytes())) {
				t.Fatalf("writing %s, cancelled at look %d: %d of %d bytes and %v", name, k, again.Len(), file.Len(), err)
			}
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 12) {
			if got, err := c.read(ctx, sourcetest.Stream(file.Bytes())); !errors.Is(err, context.Canceled) && (k == 1 || err != nil || !mat.Equal(got, a)) {
				t.Fatalf("reading %s, cancelled at look %d: another matrix, or %v", name, k, err)
			}
		}
	}
}

func TestNilAndMalformedArgumentsAreErrors(t *testing.T) {
	var none context.Context
	var short mat.Dense
	short.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, cols)})
	for name, c := range codecs() {
		_, noContext := c.read(none, strings.NewReader("1"))
		_, noReader := c.read(t.Context(), nil)
		for misuse, err := range map[string]error{
			"reading with no context": noContext, "no reader": noReader,
			"writing with no context": c.write(none, io.Discard, sample(t)),
			"no writer":               c.write(t.Context(), nil, sample(t)),
			"a nil pointer":           c.write(t.Context(), io.Discard, (*mat.Dense)(nil)),
			"short storage":           c.write(t.Context(), io.Discard, &short),
		} {
			if err == nil {
				t.Errorf("%s accepts %s", name, misuse)
			}
		}
	}
}
