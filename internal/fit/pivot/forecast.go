package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// pivotsPerFeature is about what a solve from nothing takes for each of its k features, among n samples.
func pivotsPerFeature(n, k float64) float64 { return 5 + 1.5*math.Log2(n/max(k, 1)) }

// Progress is how far a solve has come, and a guess at how far it has to go. Times are estimates, in nanoseconds.
type Progress struct {
	Objective float64
	// Work is the time that the solve has taken, and Remaining what it has left if it began from nothing
	// and ends with a basis of the order Support.
	Work, Remaining float64
	Support         int
}

// A shortfall counts the features outside the basis that would lower the objective. The certain ones have a
// weight already, or no penalty. leftOut says that the next round may not have them all.
type shortfall struct {
	violated, certain int
	leftOut           bool
}

// progress expects the support to be the geometric mean of the order and of the number of violated features. While
// the basis grows that number falls, and the mean is usually right to a factor of two from the start.
func (s *Solver) progress(short shortfall) Progress {
	order, violated := float64(len(s.active)), float64(short.violated)
	support := max(order+float64(short.certain), order+min(violated, order)/2, math.Sqrt(order*violated))
	support = max(min(support, float64(s.x.Samples)), order)
	each := pivotsPerFeature(float64(s.x.Samples), support)
	// Once few features are violated, the end is near however few pivots it has taken.
	pivots := max(each*(support-order), (each*support-float64(s.Pivots-s.firstPivot))*min(violated/(order+1), 1))
	entry := meanEntryTime(s.x)
	if s.rounds > 0 {
		entry = s.block.ByFeature.EntryTime()
	}
	return Progress{
		Objective: s.objective, Work: s.work, Support: int(support),
		Remaining: pivots * pivotTime(s.x, entry, (order+3*support)/4),
	}
}

// PushTime estimates the pivots that make a basis of so many weights after [Solver.MoveTo].
func PushTime(x *design.Matrix, support int) float64 {
	k := float64(support)
	return k * pivotTime(x, meanEntryTime(x), 2*k/3)
}

func meanEntryTime(x *design.Matrix) float64 {
	return x.PassCost() / (float64(x.Samples) * float64(x.Features))
}

// pivotTime estimates a pivot on a basis of order k, given the time for an entry of the working set.
func pivotTime(x *design.Matrix, entry, k float64) float64 {
	n := float64(x.Samples)
	samples, features := min(bandSize(n, 2*k), n), min(2*k, float64(x.Features))
	inverse := (cost.UpdatedEntry + 2*cost.CachedEntry) * k * k
	return cost.Pivot + inverse + entry*k*(samples+2*features) + cost.SearchedSample*samples + cost.PricedEdge*(k+features)
}
