package normal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// Late in a solve W_H is huge, and Woodbury's formula cancels nearly all its digits. So
// t = W_H·C_Hᵀ·y stays an unknown of its own, in the augmented system
//
//	N·y + C_H·t       = p        with the residual r,
//	C_Hᵀ·y − W_H⁻¹·t  = 0        with the residual σ,
//
// where N = M − C_H·W_H·C_Hᵀ is the light part. Then p − M·y = r + C_H·W_H·σ. Changing t leaves
// that sum alone, and a projection picks the t at which C_Hᵀ·Δ⁻¹·r = σ. There the
// preconditioned residual is simply Δ⁻¹r, and nothing large is ever subtracted. This is the
// residual update of Gould, Hribar and Nocedal.

const (
	// A solve is slow if slowSteps steps do not cut its error by slowReduction.
	slowSteps, slowReduction = 50, 1e-2
	// A projection ends once its defect is the fraction defectFraction of the error of CG,
	// and of the limit on the adjustment.
	defectFraction = 0.05
	// A projection has failed after so many steps, or so many without a smaller defect.
	maxProjectionSteps, projectionPatience = 40, 3
)

// projectedCG holds the vectors of the iteration.
type projectedCG struct {
	r, z, direction, product []float64 // over the rows
	t, sigma, heavyImage     []float64 // over the heavy columns; the last is C_Hᵀ·direction
	// image is Aᵀy. If imageKnown, the steps have added up its entries for the stored columns.
	image      []float64
	imageKnown bool
	// longest is the longest step, which is about 1/λ_min of the preconditioned matrix.
	longest float64

	// The vectors of a projection, which is an inner CG on K.
	defect, correction, search []float64
	change                     []float64 // C_H·search

	sensitivity
}

func newProjectedCG(a *storage.Matrix) projectedCG {
	rows, cols := a.Dims()
	short := func() []float64 { return make([]float64, rows) }
	return projectedCG{
		r: short(), z: short(), direction: short(), product: short(), change: short(), image: make([]float64, cols),
		sensitivity: sensitivity{ofRow: short()},
	}
}

func (c *projectedCG) resize(heavy int) {
	for _, v := range []*[]float64{&c.t, &c.sigma, &c.heavyImage, &c.defect, &c.correction, &c.search} {
		*v = slices.Grow((*v)[:0], heavy)[:heavy]
	}
}

// iterate steps until done, given the error in the P⁻¹-norm, says so. If CG is slow it starts
// over with more heavy columns, and calls weigh each time to set the sensitivity.
func (w *woodbury) iterate(y, p []float64, weigh func(), done func(errorNorm float64) bool) (steps int, err error) {
	w.used.solves++
	w.used.solve += w.work.driverCost()
	for before := w.used.steps; ; {
		weigh()
		slow, err := w.conjugateGradients(y, p, done)
		if slow && err == nil {
			var added bool
			if added, err = w.addHeavy(); added && err == nil {
				continue
			}
			if err == nil {
				err = errSlow
			}
		}
		return w.used.steps - before, err
	}
}

func (w *woodbury) conjugateGradients(y, p []float64, done func(errorNorm float64) bool) (slow bool, err error) {
	copy(w.r, p)
	for _, v := range [][]float64{y, w.t, w.sigma, w.direction, w.heavyImage, w.image[:w.cols]} {
		clear(v)
	}
	w.imageKnown, w.longest = true, 1
	var first, checked, last float64
	for step := 0; ; step++ {
		rz, err := w.project()
		if err != nil || done(math.Sqrt(rz)) {
			return false, err
		}
		if step == 0 {
			first, checked, last = rz, rz, math.Inf(1)
		} else if step%slowSteps == 0 {
			if !(rz <= slowReduction*slowReduction*checked) {
				return true, nil
			}
			checked = rz
		}
		if w.overBudget() || !(rz > errorFloor*errorFloor*first) || !w.step(y, rz, rz/last) {
			return false, cmp.Or(w.team.Err(), errSlow)
		}
		last = rz
	}
}

// step moves y along z + β·direction, and reports whether M is positive along that.
func (w *woodbury) step(y []float64, rz, beta float64) bool {
	for i, z := range w.z {
		w.direction[i] = z + beta*w.direction[i]
	}
	curvature := 0.0
	for j, sigma := range w.sigma {
		w.heavyImage[j] = sigma + beta*w.heavyImage[j]
		curvature += w.heavyWeight[j] * w.heavyImage[j] * w.heavyImage[j]
	}
	dots := w.stored.MulNormal(w.product, w.split.lightWeight, w.direction)
	w.team.Sum(w.product)
	for i, d := range w.diagonal {
		w.product[i] += d * w.direction[i]
	}
	w.used.steps++
	w.used.solve += w.stepTime()
	alpha := rz / (curvature + kernels.Dot(w.direction, w.product))
	if !(alpha > 0 && alpha < math.Inf(1)) {
		return false
	}
	kernels.Axpy(alpha, w.direction, y)
	kernels.Axpy(-alpha, w.product, w.r)
	kernels.Axpy(-alpha, w.heavyImage, w.sigma)
	w.imageKnown, w.longest = w.imageKnown && dots != nil, max(w.longest, alpha)
	if w.imageKnown {
		kernels.Axpy(alpha, dots, w.image[:w.cols])
	}
	return true
}

// project changes t until the defect C_Hᵀ·Δ⁻¹·r − σ is negligible, and returns the squared
// error rᵀΔ⁻¹r + σᵀW_Hσ. It solves with K by CG, so the factor need only be approximate.
func (w *woodbury) project() (rz float64, err error) {
	var last, least float64
	for step, idle := 0, 0; ; step++ {
		rz, defectEnergy := w.measureDefect()
		small := w.heavySize(w.defect) <= defectFraction*w.limit
		if small && defectEnergy <= defectFraction*defectFraction*rz {
			return rz, w.team.Err()
		}
		w.k.precondition(w.correction, w.defect)
		now := kernels.Dot(w.defect, w.correction)
		if err := w.team.Err(); err != nil || small && step > 0 && now <= defectFraction*defectFraction*rz {
			return rz, err
		}
		if idle++; step == 0 || now < least/2 {
			least, idle = now, 0
		}
		w.used.solve += w.k.stepTime()
		if step > 0 {
			w.used.wasted += w.k.stepTime()
		}
		failed := !(now > 0) || idle == projectionPatience || step == maxProjectionSteps
		if improved, err := w.improveFactor(failed); err != nil || failed && !improved {
			return rz, err
		} else if improved {
			step, idle = -1, 0
			continue
		}
		beta := 0.0
		if step > 0 {
			beta = now / last
		}
		w.correct(beta)
		last = now
	}
}

// measureDefect sets z and the defect e. It returns the squared error, and eᵀW_He ≥ eᵀK⁻¹e.
func (w *woodbury) measureDefect() (rz, defectEnergy float64) {
	floats.MulTo(w.z, w.r, w.split.inverseDelta)
	if len(w.defect) > 0 {
		w.k.columns.MulTransVec(w.defect, w.z)
	}
	for j, sigma := range w.sigma {
		w.defect[j] -= sigma
		rz += w.heavyWeight[j] * sigma * sigma
		defectEnergy += w.heavyWeight[j] * w.defect[j] * w.defect[j]
	}
	return rz + kernels.Dot(w.r, w.z), defectEnergy
}

// correct moves t along correction + β·search.
func (w *woodbury) correct(beta float64) {
	if beta == 0 {
		clear(w.search)
	}
	curvature := 0.0
	for j, c := range w.correction {
		w.search[j] = c + beta*w.search[j]
		curvature += w.k.inverseWeight[j] * w.search[j] * w.search[j]
	}
	w.k.columns.MulVec(w.change, w.search)
	for i, c := range w.change {
		curvature += w.split.inverseDelta[i] * c * c
	}
	alpha := kernels.Dot(w.defect, w.search) / curvature
	kernels.Axpy(-alpha, w.change, w.r)
	for j, s := range w.search {
		w.t[j] += alpha * s
		w.sigma[j] += alpha * s * w.k.inverseWeight[j]
	}
}
