package format_test

import (
	"context"
	"io"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
)

// A codec writes a matrix in one format, and reads it back.
type codec struct {
	write func(context.Context, io.Writer, mat.Matrix) error
	read  reader
}

type reader func(context.Context, io.Reader, format.Options) (mat.Matrix, error)

func reading[Options, Content any](read func(context.Context, io.Reader, *Options) (Content, error), matrix func(Content) mat.Matrix) reader {
	return func(ctx context.Context, r io.Reader, common format.Options) (mat.Matrix, error) {
		opts := new(Options)
		shared := reflect.ValueOf(opts).Elem()
		if embedded := shared.FieldByName("Options"); embedded.IsValid() {
			shared = embedded
		}
		shared.Set(reflect.ValueOf(common))
		content, err := read(ctx, r, opts)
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
