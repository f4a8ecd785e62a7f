package normal

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// The adjustment takes up the two residuals where they arise: u = −D²σ on the heavy columns,
// and u = −D²r/E on the unit columns. A row with no unit column has nothing to take its r.

// roundingResidual is the fraction of ‖p‖∞ at which the residual of such a row counts as zero.
const roundingResidual = 1e-13

// A sensitivity turns the residuals into the size of the adjustment.
type sensitivity struct {
	ofHeavy, ofRow []float64
	euclidean      bool
	limit          float64
}

// combine joins the sizes of two parts of a vector.
func (s *sensitivity) combine(a, b float64) float64 {
	if s.euclidean {
		return math.Hypot(a, b)
	}
	return max(a, b)
}

func (s *sensitivity) size(factor, v []float64) float64 {
	var squares, largest float64
	for i, f := range factor {
		square := f * v[i] * f * v[i]
		squares += square
		if square > largest {
			largest = square
		}
	}
	if s.euclidean || math.IsNaN(squares) {
		return math.Sqrt(squares)
	}
	return math.Sqrt(largest)
}

func (s *sensitivity) heavySize(sigma []float64) float64 { return s.size(s.ofHeavy, sigma) }

// weigh sets the sensitivity for a tolerance.
func (w *woodbury) weigh(tol Tolerance) {
	_, mirrored, units := w.a.Parts()
	w.euclidean, w.limit = tol.Euclidean, tol.Limit
	ofStored := floats.MulTo(w.image[:w.cols], w.d2[:w.cols], tol.Scale[:w.cols])
	for k, j := range mirrored {
		ofStored[j] = w.combine(ofStored[j], w.d2[w.cols+k]*tol.Scale[w.cols+k])
	}
	w.ofHeavy = w.split.overHeavy(w.ofHeavy, ofStored)
	clear(w.ofRow)
	first := w.cols + len(mirrored)
	for k, u := range units {
		w.ofRow[u.Row] = w.combine(w.ofRow[u.Row], w.d2[first+k]*tol.Scale[first+k]/w.diagonal[u.Row])
	}
	w.team.Sum(w.ofRow) // an upper bound, if a row has unit columns on several ranks
}

// unadjusted returns the largest residual of the rows without a unit column, and
// their root mean square in the scale of Δ^(-1/2).
func (w *woodbury) unadjusted() (largest, scaled float64) {
	count := 0.0
	for i, e := range w.diagonal {
		if e == 0 {
			largest, scaled, count = max(largest, math.Abs(w.r[i])), scaled+w.r[i]*w.z[i], count+1
		}
	}
	return largest, math.Sqrt(scaled / max(count, 1))
}

func (w *woodbury) SolveV(dy, u, p []float64, tol Tolerance) (Effort, error) {
	allowed := cmp.Or(tol.Residual, roundingResidual*numeric.MaxAbs(p))
	var left float64
	steps, err := w.iterate(dy, p, func() { w.weigh(tol) }, func(float64) bool {
		var scaled float64
		left, scaled = w.unadjusted()
		const margin = 1 - 2*defectFraction // for the defects, which σ does not show
		return (left <= allowed || tol.Residual == 0 && scaled <= tol.Inexact) &&
			w.combine(w.heavySize(w.sigma), w.size(w.ofRow, w.r)) <= margin*tol.Limit
	})
	if err != nil && !errors.Is(err, errSlow) {
		return Effort{Steps: steps}, err
	}
	w.adjust(u, dy)
	// Rounding can take the true σ far from the one that CG has updated.
	if err == nil && w.team.Err() == nil && !(w.heavySize(w.split.overHeavy(w.defect, u)) <= tol.Limit) {
		err = errSlow
	}
	w.unfoldAdjustment(u)
	return Effort{Steps: steps, Adjusted: true, Inexact: left > 0 && tol.Inexact > 0, Image: w.image}, cmp.Or(w.team.Err(), err)
}

// adjust completes the image, and sets u to −σ on the stored columns. It takes σ from the
// image itself, so that the step is feasible whatever the defects were.
func (w *woodbury) adjust(u, y []float64) {
	if !w.imageKnown {
		w.stored.MulTransVec(w.image[:w.cols], y)
	}
	w.a.Unfold(w.image, y)
	clear(u[:w.cols])
	for k, j := range w.split.heavy {
		u[j] = w.image[j] - w.t[w.split.first+k]/w.weight[j]
	}
}

// unfoldAdjustment completes u, so that A·u = −r − C_H·W_H·σ.
func (w *woodbury) unfoldAdjustment(u []float64) {
	for i, e := range w.diagonal {
		w.product[i] = 0
		if e > 0 {
			w.product[i] = -w.r[i] / e
		}
	}
	w.a.Unfold(u, w.product)
	floats.Mul(u, w.d2)
}

func (w *woodbury) Solve(dy, p []float64, delta float64) (Effort, error) {
	// A defect e adds at most Σ wⱼ‖cⱼ‖|eⱼ| to the residual, and ‖√w∘e‖ to the error.
	weigh := func() {
		w.euclidean, w.limit = true, delta
		w.ofHeavy = w.split.overHeavy(w.ofHeavy, w.stored.SquaredNorms())
		for j, weight := range w.heavyWeight {
			w.ofHeavy[j] = max(weight*math.Sqrt(w.ofHeavy[j]*float64(w.split.count)), math.Sqrt(weight))
		}
	}
	steps, err := w.iterate(dy, p, weigh, func(errorNorm float64) bool {
		if energyMargin*math.Sqrt(w.longest)*errorNorm > delta || floats.Norm(w.r, 2) > delta {
			return false
		}
		w.Mul(w.product, dy)
		w.used.solve += w.stepTime()
		return floats.Distance(w.product, p, 2) <= delta
	})
	return Effort{Steps: steps}, err
}
