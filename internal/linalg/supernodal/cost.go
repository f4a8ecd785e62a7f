package supernodal

import "github.com/sketchlp/sketchlp/internal/base/cost"

// solvesPerFactor is typical of a predictor-corrector iteration with refinement.
const solvesPerFactor = 6

// A Cost predicts what a [Factor] will take.
type Cost struct {
	// Nonzeros counts the stored entries of L and Flops the work on them.
	Nonzeros, Flops float64
	// Bytes is the memory of the Factor.
	Bytes float64
	// FactorTime and SolveTime are the nanoseconds of one call on one core.
	FactorTime, SolveTime float64
}

func (c *Cost) add(d Cost) {
	c.Nonzeros += d.Nonzeros
	c.Flops += d.Flops
	c.Bytes += d.Bytes
	c.FactorTime += d.FactorTime
	c.SolveTime += d.SolveTime
}

// Iteration is the time of a factorisation and the solves that go with it.
func (c Cost) Iteration() float64 { return c.FactorTime + solvesPerFactor*c.SolveTime }

// panelCost is the cost of a supernode, the updates that it sends included.
func panelCost(width, below int32) Cost {
	const bytesPerRow, bytesPerColumn = 12, 160 // a row's index and part of the updates; work vectors
	w, b := float64(width), float64(below)
	c := Cost{Nonzeros: w * ((w+1)/2 + b), Flops: w * (w*w/3 + w*b + b*b), Bytes: 8*w*(w+b) + bytesPerRow*b + bytesPerColumn*w}
	c.FactorTime = cost.Supernode + cost.BlockedFlop*c.Flops + cost.PanelEntry*c.Nonzeros + cost.ScatterEntry*b*(b+1)/2
	c.SolveTime = cost.SolveColumn*w + min(cost.NarrowEntry*c.Nonzeros, cost.WideEntry*c.Nonzeros+cost.SolveRow*(w+b))
	return c
}

// iteration is the time that merged columns take in an iteration.
func (w widths) iteration(below int32) (time float64) {
	if w.negative > 0 {
		time = panelCost(w.negative, w.positive+below).Iteration()
	}
	if w.positive > 0 {
		time += panelCost(w.positive, below).Iteration()
	}
	return time
}

// worthMerging says whether a child supernode should join its parent.
func worthMerging(child widths, childBelow int32, parent widths, below int32) bool {
	if childBelow == parent.total()+below { // no zeros are added
		return true
	}
	return child.plus(parent).iteration(below) < child.iteration(childBelow)+parent.iteration(below)
}

// assemblyCost is the cost of adding count columns of the given length to M.
func assemblyCost(length, count int) Cost {
	const bytesPerEntry = 28 // its index, its value and its tail, in elimination order
	l, n := float64(length), float64(count)
	return Cost{Bytes: bytesPerEntry * l * n, FactorTime: n * l * (cost.AssemblyEntry + cost.AssemblyProduct*(l+1)/2)}
}

// productCost is the cost of count rank-one updates of a factor of the given
// order, one solve with which takes solveTime.
func productCost(order, count int, solveTime float64) Cost {
	m, k := float64(order), float64(count)
	return Cost{
		Bytes:      16 * m * k,
		FactorTime: k*solveTime/2 + cost.ProductFormStep*m*k*(k/2+8),
		SolveTime:  3 * cost.ProductFormStep * m * k,
	}
}
