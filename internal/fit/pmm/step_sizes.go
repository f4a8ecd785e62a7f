package pmm

import "math"

const (
	// firstLength is the first √(σρ), and firstWeight the first √(σ/ρ) over the size of x.
	firstLength, firstWeight = 5, 0.1
	// longest keeps σρ, which is about the condition number of ψ, well within float64.
	longest = 1e4
	// growth is the factor by which the length changes.
	growth = 1.5
	// An iteration of fewer than fewSteps L-BFGS steps could have been longer.
	fewSteps = 8
	// An iteration that changes ‖Δx‖‖Δy‖ by a factor between these two makes slow progress.
	slowFrom, slowTo = 0.6, 2
	// balance is the weight aimed at, over ‖Δx‖/‖Δy‖.
	balance = 0.4
	// favor is the factor by which the weight rises when x is good enough.
	favor = 3
	// mostChange limits the factor by which the weight changes.
	mostChange = 10
)

// stepSizes holds σ and ρ. Their length √(σρ) trades iterations for L-BFGS steps, and their
// weight √(σ/ρ) trades progress in x for progress in y.
type stepSizes struct {
	sigma, rho float64
	// lastMove is the last iteration's ‖Δx‖‖Δy‖, and lastWeight its weight.
	lastMove, lastWeight float64
}

func firstStepSizes(sizeOfX float64) stepSizes {
	weight := firstWeight * sizeOfX
	return stepSizes{sigma: firstLength * weight, rho: firstLength / weight, lastMove: math.Inf(1)}
}

// adapt follows an iteration that moved x and y by dx and dy. The weight goes halfway, in
// logarithms, to the ratio of the two, as the primal weight of PDLP does. So σ falls with the
// error of x, and the smallest nonzeros are found as quickly as the largest.
func (s *stepSizes) adapt(dx, dy float64, steps int, diverges bool) {
	length, weight := math.Sqrt(s.sigma*s.rho), math.Sqrt(s.sigma/s.rho)
	s.lastWeight = weight
	// A ray settles only if the weight stops chasing y.
	if change := math.Sqrt(balance * dx / dy / weight); change > 1 || change < 1 && !diverges {
		weight *= min(max(change, 1.0/mostChange), mostChange)
	}
	switch move := dx * dy; {
	case steps == mostSteps:
		length /= growth
	case steps < fewSteps, slowFrom*s.lastMove < move && move < slowTo*s.lastMove:
		length = min(length*growth, longest)
	}
	s.sigma, s.rho, s.lastMove = length*weight, length/weight, dx*dy
}

// raiseWeight overrules adapt, unless that has raised the weight by more.
func (s *stepSizes) raiseWeight() {
	factor := max(1, favor*s.lastWeight/math.Sqrt(s.sigma/s.rho))
	s.sigma, s.rho = s.sigma*factor, s.rho/factor
}
