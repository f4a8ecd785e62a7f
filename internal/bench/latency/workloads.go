package latency

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const (
	// iterations is enough to pass through every phase of a long solve.
	iterations = 2
	// perColumn is the number of entries in a sparse column, and band the number
	// of rows that they span.
	perColumn, band = 50, 200
	// aspect is the number of columns a row.
	aspect = 30
)

type named struct {
	name    string
	prepare func(entries int) (call, error)
}

func workloads() []named {
	brief := sketchlp.Options{MaxIterations: iterations}
	whole := sketchlp.Options{MaxIterations: iterations, NoWorkingSet: true, Linear: sketchlp.Sketch}
	general := func(a mat.Matrix) workload.Problem { return workload.General{Problem: covering(a)} }
	svm := func(a mat.Matrix) workload.Problem { return workload.SVM{X: a, Labels: labels(a), Lambda: 1} }
	return []named{
		{"read-libsvm", reading(
			func(w io.Writer, a mat.Matrix) error { return libsvm.Write(context.Background(), w, a, labels(a)) },
			func(ctx context.Context, r io.Reader) error { _, err := libsvm.Read(ctx, r, nil); return err })},
		{"read-mps", reading(
			func(w io.Writer, a mat.Matrix) error {
				return mps.Write(context.Background(), w, new(covering(a)), nil)
			},
			func(ctx context.Context, r io.Reader) error { _, err := mps.Read(ctx, r, nil); return err })},
		{"solve-sparse", solving(sparse, general, sketchlp.Options{MaxIterations: iterations, NoWorkingSet: true})},
		{"solve-dense", solving(dense, general, brief)},
		{"svm-sparse", solving(sparse, svm, brief)},
		{"svm-dense-sketch", solving(dense, svm, whole)},
		{"bp-dense", func(entries int) (call, error) {
			rows, cols := denseShape(entries)
			return calling(workload.Generator{}.Pursuit(workload.Shape{Rows: rows, Cols: cols, Nonzeros: 1 + rows/20}).Problem, sketchlp.Options{}), nil
		}},
		{"quantile-dense", func(entries int) (call, error) {
			return calling(workload.Generator{}.Quantile(entries/perColumn, perColumn, 0.5).Problem, sketchlp.Options{}), nil
		}},
	}
}

func denseShape(entries int) (rows, cols int) {
	rows = int(math.Sqrt(3 * float64(entries) / aspect))
	return rows, aspect * rows
}

func dense(entries int) (mat.Matrix, error) {
	rows, cols := denseShape(entries)
	return workload.Gaussian(rand.New(rand.NewPCG(1, 1)), rows, cols, 1), nil
}

// sparse returns a banded matrix stored by rows, which every solver must convert.
func sparse(entries int) (mat.Matrix, error) {
	random, cols := rand.New(rand.NewPCG(1, 2)), entries/perColumn
	rows := cols/aspect + band
	var row, col []int
	var value []float64
	for k := range cols * perColumn {
		j, offset := k/perColumn, k%perColumn*(band/perColumn)+random.IntN(band/perColumn)
		row, col, value = append(row, j/aspect+offset), append(col, j), append(value, random.NormFloat64())
	}
	return csr.FromTriplets(rows, cols, row, col, value)
}

// covering returns min Σx subject to Ax ≥ 1 and x ≥ 0.
func covering(a mat.Matrix) sketchlp.Problem {
	rows, cols := a.Dims()
	return sketchlp.Problem{A: a, C: slices.Repeat([]float64{1}, cols), RowLower: slices.Repeat([]float64{1}, rows)}
}

func labels(a mat.Matrix) []float64 {
	rows, _ := a.Dims()
	return slices.Repeat([]float64{1, -1}, rows)[:rows]
}

// calling uses one thread, on which looks are farthest apart and come in a fixed order.
func calling(p workload.Problem, opts sketchlp.Options) call {
	opts.Threads = 1
	return func(ctx context.Context) error {
		_, err := p.Solve(ctx, opts)
		return err
	}
}

func solving(matrix func(int) (mat.Matrix, error), pose func(mat.Matrix) workload.Problem, opts sketchlp.Options) func(int) (call, error) {
	return func(entries int) (call, error) {
		a, err := matrix(entries)
		if err != nil {
			return nil, err
		}
		return calling(pose(a), opts), nil
	}
}

func reading(write func(io.Writer, mat.Matrix) error, read func(context.Context, io.Reader) error) func(int) (call, error) {
	return func(entries int) (call, error) {
		var file bytes.Buffer
		a, err := sparse(entries)
		if err == nil {
			err = write(&file, a)
		}
		return func(ctx context.Context) error {
			if err := read(ctx, bytes.NewReader(file.Bytes())); !errors.Is(err, context.Canceled) {
				return err
			}
			return nil
		}, err
	}
}
