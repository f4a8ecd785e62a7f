package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

const (
	// CG runs until it has reduced the M-norm of the error by errorReduction, a measure
	// that favours no preconditioner, or for maxSteps.
	errorReduction = 1e-6
	maxSteps       = 10_000
)

// PaperPreconditioners fits an ℓ1-SVM to the arcene, dexter and dorothea files in
// the folder ml of data. On the normal equations of each fit's first, middle and last
// iteration it compares four preconditioners, by CG steps and condition number. It
// writes the table as CSV to out and to folder.
func PaperPreconditioners(ctx context.Context, out io.Writer, folder, data string) error {
	table := "data,lambda,m,iteration,preconditioner,cg_steps,condition\n"
	for _, fit := range []struct {
		name   string
		lambda float64
	}{{"arcene", 400}, {"dexter", 80}, {"dorothea", 4}} {
		samples, err := workload.ReadFile(ctx, filepath.Join(data, "ml", fit.name+".svm.gz"), libsvm.Read, nil)
		if err != nil {
			return err
		}
		rows, err := comparePreconditioners(ctx, samples, fit.lambda)
		if err != nil {
			return fmt.Errorf("%s: %w", fit.name, err)
		}
		for _, r := range rows {
			table += fmt.Sprintf("%s,%g,%d,%d,%s,%d,%.3g\n", fit.name, fit.lambda, r.order, r.iteration, r.preconditioner, r.steps, r.condition)
		}
	}
	_, err := io.WriteString(out, table)
	return errors.Join(err, writeText(filepath.Join(folder, "preconditioners.csv"), table))
}

// A recorder keeps D² and the first right-hand side of every iteration.
type recorder struct {
	normal.Solver
	a     *operator.Matrix
	d2, p [][]float64
}

func (r *recorder) Update(d2 []float64) error {
	r.d2 = append(r.d2, slices.Clone(d2))
	return r.Solver.Update(d2)
}

func (r *recorder) SolveV(dy, u, p []float64, tol normal.Tolerance) (normal.Effort, error) {
	if len(r.p) < len(r.d2) {
		r.p = append(r.p, slices.Clone(p))
	}
	return r.Solver.SolveV(dy, u, p, tol)
}

type comparison struct {
	order, iteration int
	preconditioner   string
	steps            int
	condition        float64
}

func comparePreconditioners(ctx context.Context, samples *libsvm.Data, lambda float64) (rows []comparison, err error) {
	var r recorder
	options := sketchlp.Options{NoWorkingSet: true, StepSolver: func(a *operator.Matrix) (normal.Solver, error) {
		exact, err := normal.NewDense(a)
		r = recorder{Solver: exact, a: a}
		return &r, err
	}}
	model, err := ml.FitSVM(ctx, samples.X, samples.Labels, lambda, &ml.SVMOptions{Options: options})
	if err != nil {
		return nil, err
	}
	if model.Status != sketchlp.Optimal || len(r.p) == 0 {
		return nil, fmt.Errorf("the fit ended as %s after %d iterations", model.Status, len(r.p))
	}
	for _, k := range []int{0, len(r.p) / 2, len(r.p) - 1} {
		s, err := newNormalSystem(r.a, r.d2[k])
		if err != nil {
			return nil, err
		}
		for _, name := range []string{"plain", "diagonal", "oblivious", "heavy"} {
			if err := errors.Join(ctx.Err(), s.choose(name)); err != nil {
				return nil, err
			}
			row := comparison{order: s.m.Rows, iteration: k + 1, preconditioner: name, steps: s.steps(r.p[k])}
			if row.condition, err = s.condition(); err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// A normalSystem is M = AD²Aᵀ = LLᵀ written out, with a preconditioner Q.
type normalSystem struct {
	a            *operator.Matrix
	d2           []float64
	m            blas64.General
	l            *mat.Dense
	precondition func(dst, r []float64)
}

func newNormalSystem(a *operator.Matrix, d2 []float64) (*normalSystem, error) {
	parts := (*storage.Matrix)(a)
	stored, _, _ := parts.Parts()
	order, cols := stored.Dims()
	weight, diagonal, m := make([]float64, cols), make([]float64, order), mat.NewDense(order, order, nil)
	parts.Fold(weight, diagonal, d2)
	if err := stored.AddGram(kernels.NewBlocks(nil), m.RawMatrix(), weight); err != nil {
		return nil, err
	}
	for i, d := range diagonal {
		m.Set(i, i, m.At(i, i)+d)
		for k := range i {
			m.Set(k, i, m.At(i, k))
		}
	}
	var factors mat.Cholesky
	if !factors.Factorize(mat.NewSymDense(order, m.RawMatrix().Data)) {
		return nil, errors.New("the normal matrix is singular in float64")
	}
	return &normalSystem{a: a, d2: d2, m: m.RawMatrix(), l: mat.DenseCopyOf(factors.RawU().T())}, nil
}

func (s *normalSystem) Mul(dst, x []float64)          { kernels.MulVec(dst, s.m, x) }
func (s *normalSystem) Precondition(dst, r []float64) { s.precondition(dst, r) }

func (s *normalSystem) choose(preconditioner string) error {
	switch preconditioner {
	case "plain":
		s.precondition = func(dst, r []float64) { copy(dst, r) }
	case "diagonal":
		s.precondition = func(dst, r []float64) {
			for i := range r {
				dst[i] = r[i] / s.m.Data[i*s.m.Stride+i]
			}
		}
	default:
		options := normal.SketchOptions{Width: 2 * s.m.Rows, Nonzeros: 2}
		if preconditioner == "oblivious" {
			options = normal.SketchOptions{Oblivious: true, Width: 4 * s.m.Rows, Nonzeros: 4}
		}
		solver, err := normal.NewSketched(s.a, options)
		if err != nil {
			return err
		}
		s.precondition = solver.(cg.System).Precondition
		return solver.Update(s.d2)
	}
	return nil
}

// steps counts the CG steps on MΔy = p. The M-norm of the error is ‖L⁻¹r‖.
func (s *normalSystem) steps(p []float64) int {
	it, _ := cg.New(cg.ConjugateGradient, s, len(p), cg.Spectrum{}) // CG takes any spectrum
	it.Start(make([]float64, len(p)), p)
	energy := func() float64 {
		r, _ := it.Residual()
		r = slices.Clone(r)
		kernels.SolveLower(s.l.RawMatrix(), r)
		return floats.Norm(r, 2)
	}
	for target := errorReduction * energy(); energy() > target && it.Steps() < maxSteps; {
		if it.Step() != nil {
			return maxSteps
		}
	}
	return it.Steps()
}

// condition returns that of Q⁻¹M, which has the eigenvalues of LᵀQ⁻¹L.
func (s *normalSystem) condition() (float64, error) {
	order := s.m.Rows
	lt, product, solved := mat.DenseCopyOf(s.l.T()), make([]float64, order*order), make([]float64, order)
	for k := range order {
		s.precondition(solved, lt.RawRowView(k))
		kernels.MulVec(product[k*order:][:order], lt.RawMatrix(), solved)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(order, product), false) {
		return 0, errors.New("the eigenvalues did not converge")
	}
	values := eigen.Values(nil)
	return floats.Max(values) / floats.Min(values), nil
}
