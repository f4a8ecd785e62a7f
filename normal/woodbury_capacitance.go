package normal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// A grade says how good a factor of the capacitance matrix is.
type grade int

const (
	// kept is a factor from an earlier update, rescaled to the new diagonal.
	kept grade = iota
	// singlePrecision and doublePrecision are factors of the present matrix.
	singlePrecision
	doublePrecision
)

// singleShift is the fraction by which the diagonal of a float32 factor is raised,
// a few times its rounding error.
const singleShift = 1e-6

// capacitanceMatrix names the memory of the factors.
const capacitanceMatrix = "the factor of the heavy columns"

// A capacitance is K = W_H⁻¹ + C_Hᵀ·Δ⁻¹·C_H, the small matrix in Woodbury's formula, with an
// approximate factor. Every rank has all of it.
type capacitance struct {
	team                        *kernels.Team
	columns                     storage.Columns // C_H
	inverseWeight, inverseDelta []float64
	pass, gram                  float64 // the times of a product with C_H, and of forming K
	denseGram                   bool    // float32 speeds up forming K too

	grade   grade
	built   grade // of the factor in use, when it was new
	single  *single.Cholesky
	double  dense.Cholesky
	scale   []float64 // 1/√diag(K), about
	rescale []float64 // scale over its value when the factor was new
}

func (k *capacitance) order() int { return len(k.inverseWeight) }

func (k *capacitance) setColumns(columns storage.Columns) {
	c := columns.Cost()
	k.columns, k.pass, k.gram, k.denseGram = columns, c.Pass, storage.InnerGramTime(columns), c.Dense
}

// set takes the weights and leverages of the heavy columns. With keep it goes on with the
// factor that it has, and otherwise factor must be called.
func (k *capacitance) set(weight, leverage, inverseDelta []float64, keep bool) {
	k.inverseDelta = inverseDelta
	if !keep {
		k.inverseWeight, k.scale, k.rescale = make([]float64, len(weight)), make([]float64, len(weight)), make([]float64, len(weight))
	}
	for j, w := range weight {
		scale := math.Sqrt(w / (1 + leverage[j]))
		if keep {
			k.rescale[j] *= scale / k.scale[j]
		}
		k.inverseWeight[j], k.scale[j] = 1/w, scale
	}
	k.grade = kept
}

// factorTime estimates the time of a new factor.
func (k *capacitance) factorTime(g grade) float64 {
	time := workload{rows: float64(k.order())}.cholesky()
	if g == doublePrecision {
		return k.gram + time
	}
	if k.denseGram {
		return (k.gram + time) * cost.SinglePrecision
	}
	return k.gram + time*cost.SinglePrecision
}

// stepTime estimates the time of a product with K and a solve with its factor.
func (k *capacitance) stepTime() float64 {
	square := workload{rows: float64(k.order())}.square()
	if k.built == singlePrecision {
		square *= cost.SinglePrecision
	}
	return 2*k.pass + square + float64(len(k.inverseDelta))*cost.SolverVariable
}

// factor makes a factor of the given grade, or a better one if float32 loses a pivot.
func (k *capacitance) factor(g grade) error {
	for j := range k.rescale {
		k.rescale[j] = 1
	}
	k.grade, k.built = g, g
	if k.order() == 0 {
		return nil
	}
	if g == singlePrecision {
		if ok, err := k.factorSingle(); ok || err != nil {
			return err
		}
		k.grade, k.built = doublePrecision, doublePrecision
	}
	k.single = nil
	if err := memory.Claim(k.team.Context(), capacitanceMatrix, workload{rows: float64(k.order())}.denseBytes()); err != nil {
		return err
	}
	k.double.Resize(k.team, k.order())
	if err := k.double.Clear(); err != nil {
		return err
	}
	if err := storage.SetInnerGram(k.team, &k.double, k.columns, k.inverseDelta); err != nil {
		return err
	}
	k.double.Regularization = minRegularization * regularizationGrowth
	_, err := k.double.Factor(k.inverseWeight)
	return err
}

func (k *capacitance) factorSingle() (ok bool, err error) {
	if err := memory.Claim(k.team.Context(), capacitanceMatrix, single.Bytes(k.order())); err != nil {
		return false, err
	}
	if k.single == nil {
		k.single = single.NewCholesky(k.team)
	}
	if err := k.single.Reset(k.scale); err != nil {
		return false, err
	}
	if err := storage.SetInnerGram(k.team, k.single, k.columns, k.inverseDelta); err != nil {
		return false, err
	}
	return k.single.Factor(k.inverseWeight, singleShift)
}

// precondition sets dst to about K⁻¹x.
func (k *capacitance) precondition(dst, x []float64) {
	if k.order() == 0 { // there is no factor, or only that of earlier columns
		return
	}
	floats.MulTo(dst, x, k.rescale)
	if k.built == singlePrecision {
		k.single.Solve(dst)
	} else {
		k.double.Solve(dst)
	}
	floats.Mul(dst, k.rescale)
}
