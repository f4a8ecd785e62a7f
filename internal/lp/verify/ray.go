package verify

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

const (
	// maxDefect is the largest relative change to the entries of A that a ray may
	// need to be exact: a few hundred roundings.
	maxDefect = 1e-13
	// minMargin is the smallest relative change to the bounds or costs that a ray
	// must survive, so that data that conflict only by rounding prove nothing.
	minMargin = 2 * rounding
	// A ray's margin must also be marginPerDefect times its defect, which could otherwise be its cause.
	marginPerDefect = 10
	// roundedZero is the size up to which a bound may be a zero that was computed.
	roundedZero = 1e-15
)

// A Proof says how well a ray holds. Neither its defect nor its margin changes when the ray, a row,
// a column, the bounds or the costs are scaled.
type Proof struct {
	// Defect is the largest sum that has the wrong sign, over the sizes of its terms.
	Defect float64
	// Margin is the size of the contradiction, or of the fall in cost, over the
	// sizes of its terms.
	Margin float64
	// Excess is the contradiction itself, which does scale with the ray.
	Excess float64
}

// Exact reports whether the ray has the right signs, up to rounding.
func (p Proof) Exact() bool { return p.Defect <= maxDefect }

// Holds reports whether the ray proves its claim.
func (p Proof) Holds() bool { return p.Exact() && p.Margin >= max(minMargin, marginPerDefect*p.Defect) }

// sizeOf returns |a·b|, which is zero only if a factor is.
func sizeOf(a, b float64) float64 {
	if size := math.Abs(a * b); size != 0 || a == 0 || b == 0 {
		return size
	}
	return math.SmallestNonzeroFloat64
}

// reliable reports whether a sum is clear of overflow and underflow. Its mass is Σ|term|.
func reliable(mass float64) bool {
	const least = 0x1p-970 // 2⁵² times the smallest normal number
	return mass == 0 || mass >= least && numeric.Finite(mass)
}

// Farkas checks y as a proof that lp is infeasible. With z = −Aᵀy, every x has
// yᵀAx + zᵀx = 0, while the bounds that the signs of y and z select make that sum
// positive. It also returns z, with the sums that cancel set to zero. The proof
// fails if ctx ends a long pass.
func Farkas(ctx context.Context, lp *model.LP, y []float64) (Proof, []float64) {
	var proof Proof
	var total numeric.Sum
	totalMass, noise := 0.0, boundNoise(lp)
	add := func(multiplier, mass, lower, upper float64) {
		bound := model.BoundOf(multiplier, lower, upper)
		if math.Abs(bound) <= noise && multiplier*bound > 0 {
			return // it must not be what makes the contradiction
		}
		if numeric.Finite(bound) {
			total.AddProduct(multiplier, bound)
			totalMass += sizeOf(mass, bound)
		} else {
			proof.Defect = max(proof.Defect, math.Abs(multiplier/mass))
		}
	}
	for i, v := range y {
		add(v, v, lp.RowLower[i], lp.RowUpper[i])
	}
	z, poller := make([]float64, len(lp.C)), poll.New(ctx)
	for j := range z {
		sum, mass := numeric.Sum{}, 0.0
		index, value := lp.Columns.Row(j)
		for k, i := range index {
			if y[i] != 0 {
				sum.AddProduct(-value[k], y[i])
				mass += sizeOf(value[k], y[i])
			}
		}
		if !reliable(mass) || poller.Stop(len(index)) {
			return Proof{Defect: math.Inf(1)}, z
		}
		if v := sum.Value(); math.Abs(v) > maxDefect*mass {
			z[j] = v
			add(v, mass, lp.Lower[j], lp.Upper[j])
		} else if v != 0 {
			proof.Defect = max(proof.Defect, math.Abs(v/mass))
		}
	}
	if totalMass > 0 && reliable(totalMass) {
		proof.Margin, proof.Excess = total.Value()/totalMass, total.Value()
	}
	return proof, z
}

// boundNoise returns the size up to which the bounds of lp are rounded zeros. They
// are taken as meant if all are tiny, or if others come close to them.
func boundNoise(lp *model.LP) (noise float64) {
	const ordinary = 1e-7
	for _, bounds := range [...][]float64{lp.RowLower, lp.RowUpper, lp.Lower, lp.Upper} {
		for _, bound := range bounds {
			if size := math.Abs(bound); size > roundedZero && size < ordinary {
				return 0
			} else if size >= ordinary && numeric.Finite(size) {
				noise = roundedZero
			}
		}
	}
	return noise
}

// Crosses reports whether a lower bound is above an upper one by more than rounding.
func Crosses(lower, upper float64) bool {
	return lower-upper > minMargin*math.Abs(upper) && (lower-upper > roundedZero || lower*upper != 0)
}

// Crossed returns a row and a column whose bounds cross, each −1 if there is none.
// Either proves lp infeasible by itself.
func Crossed(lp *model.LP) (row, col int) {
	first := func(lower, upper []float64) int {
		for k := range lower {
			if Crosses(lower[k], upper[k]) {
				return k
			}
		}
		return -1
	}
	return first(lp.RowLower, lp.RowUpper), first(lp.Lower, lp.Upper)
}

// Improving checks d as a direction that lowers the cost and meets no bound.
// With a feasible point, it proves lp unbounded. It also returns Ad, with the sums
// that cancel set to zero. The proof fails if ctx ends a long pass.
func Improving(ctx context.Context, lp *model.LP, d []float64) (Proof, []float64) {
	var proof Proof
	add := func(change, mass, lower, upper float64) {
		if !reliable(math.Abs(mass)) {
			proof.Defect = math.Inf(1)
		} else if change != 0 && numeric.Finite(model.BoundOf(-change, lower, upper)) {
			proof.Defect = max(proof.Defect, math.Abs(change/mass))
		}
	}
	sums, change, mass := make([]numeric.Sum, len(lp.RowLower)), make([]float64, len(lp.RowLower)), make([]float64, len(lp.RowLower))
	fall, fallMass, poller := numeric.Sum{}, 0.0, poll.New(ctx)
	for j, v := range d {
		add(v, v, lp.Lower[j], lp.Upper[j])
		fall.AddProduct(-lp.C[j], v)
		fallMass += sizeOf(lp.C[j], v)
		index, value := lp.Columns.Row(j)
		if poller.Stop(len(index)) {
			return Proof{Defect: math.Inf(1)}, change
		}
		for k, i := range index {
			sums[i].AddProduct(value[k], v)
			mass[i] += sizeOf(value[k], v)
		}
	}
	for i, sum := range sums {
		change[i] = sum.Value()
		add(change[i], mass[i], lp.RowLower[i], lp.RowUpper[i])
		if math.Abs(change[i]) <= maxDefect*mass[i] {
			change[i] = 0
		}
	}
	if fallMass > 0 && reliable(fallMass) {
		proof.Margin = fall.Value() / fallMass
	}
	return proof, change
}
