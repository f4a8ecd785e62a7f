package latency

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/ml"
)

// A job makes a call on a matrix.
type job struct {
	name    string
	matrix  generator
	prepare func(mat.Matrix) (call, error)
}

// Two iterations pass through every phase of a long solve. On one thread the
// polls are farthest apart, and come in a fixed order.
var (
	brief    = sketchlp.Options{Threads: 1, MaxIterations: 2}
	whole    = sketchlp.Options{Threads: 1, MaxIterations: 2, NoWorkingSet: true}
	sketched = sketchlp.Options{Threads: 1, MaxIterations: 2, NoWorkingSet: true, Linear: sketchlp.Sketch}
	factored = sketchlp.Options{Threads: 1, MaxIterations: 1, NoWorkingSet: true, Linear: sketchlp.Cholesky}
	pivoting = sketchlp.Options{Threads: 1, MaxIterations: 300, Method: sketchlp.Simplex}
	adjusted = sketchlp.Options{Threads: 1, MaxIterations: 1, Method: sketchlp.Adjusted}
)

func jobs() []job {
	writeLIBSVM := func(ctx context.Context, w io.Writer, a mat.Matrix) error { return libsvm.Write(ctx, w, a, labels(a)) }
	writeCSV := func(ctx context.Context, w io.Writer, a mat.Matrix) error { return csv.Write(ctx, w, a, nil) }
	writeMPS := func(ctx context.Context, w io.Writer, a mat.Matrix) error {
		return mps.Write(ctx, w, new(covering(a)), nil)
	}
	writeLP := func(ctx context.Context, w io.Writer, a mat.Matrix) error {
		return lp.Write(ctx, w, new(covering(a)), nil)
	}
	return []job{
		{"read-libsvm", banded, reading(writeLIBSVM, libsvm.Read)},
		{"read-csv", tall, reading(writeCSV, csv.Read)},
		{"read-mtx", banded, reading(mtx.Write, mtx.Read)},
		{"read-npy", dense, reading(npy.Write, npy.Read)},
		{"read-npz", banded, reading(npy.WriteSparse, npy.Read)},
		{"read-cols", banded, reading(writeColumns, colfile.Read)},
		{"read-mps", banded, reading(writeMPS, mps.Read)},
		{"read-lp", banded, reading(writeLP, lp.Read)},
		{"write-lp", banded, writing(writeLP)},
		{"write-cols", banded, writing(writeColumns)},
		{"solve-sparse", banded, solving(equalities, whole)},
		{"solve-adjusted", banded, solving(equalities, adjusted)},
		{"solve-simplex", banded, solving(equalities, pivoting)},
		{"solve-simplex-thin", thin, solving(covering, pivoting)},
		{"solve-infeasible", banded, solving(infeasible, whole)},
		{"solve-dense", dense, solving(covering, brief)},
		{"solve-tall", tall, solving(covering, brief)},
		{"solve-low-rank", lowRank, solving(equalities, brief)},
		{"solve-mesh", mesh, solving(equalities, factored)},
		{"solve-full-factor", unstructured, solving(covering, factored)},
		{"solve-thin", thin, solving(covering, brief)},
		{"solve-thin-whole", thin, solving(covering, whole)},
		{"svm-sparse", banded, classifying(brief)},
		{"svm-thin", thin, classifying(brief)},
		{"svm-thin-whole", thin, classifying(whole)},
		{"svm-hashed", hashed, classifying(brief)},
		{"svm-sketch", dense, classifying(sketched)},
		{"svm-file", banded, inFile(classifying(brief))},
		{"svm-folds", dense, validating},
		{"bp", dense, recovering},
		{"quantile", tall, regressing},
	}
}

// covering returns min Σx subject to Ax ≥ 1 and x ≥ 0.
func covering(a mat.Matrix) sketchlp.Problem {
	rows, cols := a.Dims()
	return sketchlp.Problem{A: a, C: numeric.Filled(cols, 1), RowLower: numeric.Filled(rows, 1)}
}

// equalities returns min Σx subject to Ax = A·1 and x ≥ 0.
func equalities(a mat.Matrix) sketchlp.Problem {
	p := covering(a)
	p.RowLower = leadingSums(a, len(p.C))
	p.RowUpper = p.RowLower
	return p
}

// infeasible is equalities with bounds far too tight for them.
func infeasible(a mat.Matrix) sketchlp.Problem {
	p := equalities(a)
	p.Upper = slices.Repeat([]float64{1e-6}, len(p.C))
	return p
}

// leadingSums adds up the first columns of a dense or *csr.Matrix.
func leadingSums(a mat.Matrix, cols int) []float64 {
	rows, _ := a.Dims()
	sums := make([]float64, rows)
	for i := range sums {
		if sparse, ok := a.(*csr.Matrix); ok {
			_, value := sparse.Row(i)
			sums[i] = floats.Sum(value[:min(cols, len(value))])
		} else {
			sums[i] = floats.Sum(a.(*mat.Dense).RawRowView(i)[:cols])
		}
	}
	return sums
}

func labels(a mat.Matrix) []float64 {
	rows, _ := a.Dims()
	return slices.Repeat([]float64{1, -1}, rows)[:rows]
}

func calling(p workload.Problem, opts sketchlp.Options) (call, error) {
	return func(ctx context.Context) error {
		_, err := p.Solve(ctx, opts)
		return err
	}, nil
}

func solving(formulate func(mat.Matrix) sketchlp.Problem, opts sketchlp.Options) func(mat.Matrix) (call, error) {
	return func(a mat.Matrix) (call, error) { return calling(workload.General{Problem: formulate(a)}, opts) }
}

func classifying(opts sketchlp.Options) func(mat.Matrix) (call, error) {
	return func(a mat.Matrix) (call, error) {
		return calling(workload.SVM{X: a, Labels: labels(a), Lambdas: []float64{1}}, opts)
	}
}

func recovering(a mat.Matrix) (call, error) {
	rows, _ := a.Dims()
	return calling(workload.Pursuit{A: a, B: leadingSums(a, 1+rows/20)}, sketchlp.Options{Threads: 1})
}

func regressing(a mat.Matrix) (call, error) {
	y := leadingSums(a, 5)
	floats.Add(y, workload.Gaussian(rand.New(rand.NewPCG(3, 4)), 1, len(y), 1).RawRowView(0))
	return calling(workload.Quantile{X: a.(*mat.Dense), Y: y, Taus: []float64{0.5}}, sketchlp.Options{Threads: 1})
}

func validating(a mat.Matrix) (call, error) {
	rows, _ := a.Dims()
	y, lambdas := labels(a), []float64{3.3 * math.Sqrt(float64(rows))} // some features in a thousand get a weight
	return func(ctx context.Context) error {
		_, err := ml.CrossValidateSVM(ctx, a, y, lambdas, 2, &ml.SVMOptions{Options: sketchlp.Options{Threads: 1}, Standardize: true})
		return err
	}, nil
}

type writer func(context.Context, io.Writer, mat.Matrix) error

func writeColumns(ctx context.Context, w io.Writer, a mat.Matrix) error {
	b, sparse := colfile.NewBuilder(ctx, nil), a.(*csr.Matrix)
	defer b.Close()
	rows, cols := a.Dims()
	for i := range rows {
		index, value := sparse.Row(i)
		for k, j := range index {
			if err := b.Add(i, int(j), value[k]); err != nil {
				return err
			}
		}
	}
	return b.Finish(w, colfile.Header{Rows: rows, Columns: cols})
}

func writing(write writer) func(mat.Matrix) (call, error) {
	return func(a mat.Matrix) (call, error) {
		return func(ctx context.Context) error { return write(ctx, io.Discard, a) }, nil
	}
}

func reading[Options, Content any](write writer, read func(context.Context, io.Reader, *Options) (Content, error)) func(mat.Matrix) (call, error) {
	return func(a mat.Matrix) (call, error) {
		var file bytes.Buffer
		return func(ctx context.Context) error {
			_, err := read(ctx, bytes.NewReader(file.Bytes()), nil)
			return err
		}, write(context.Background(), &file, a)
	}
}

// inFile prepares a call on the matrix of a column file.
func inFile(prepare func(mat.Matrix) (call, error)) func(mat.Matrix) (call, error) {
	return func(a mat.Matrix) (call, error) {
		var file bytes.Buffer
		if err := writeColumns(context.Background(), &file, a); err != nil {
			return nil, err
		}
		opened, err := colfile.Read(context.Background(), &file, nil)
		if err != nil {
			return nil, err
		}
		return prepare(opened.X)
	}
}
