package supernodal

// The cost model, in seconds on one core with SIMD kernels. It steers choices
// between alternatives, so only its ratios matter.
const (
	flopSeconds        = 0.012e-9 // a flop in a blocked kernel
	scatterSeconds     = 0.5e-9   // adding one entry of an update to its target
	panelEntrySeconds  = 2e-9     // clearing, packing and scaling one entry of L
	factorNodeSeconds  = 30e-9    // the fixed cost of factoring a supernode
	pairSeconds        = 0.6e-9   // adding one product of two entries of A to M
	tailSeconds        = 2.5e-9   // starting on one entry of A
	narrowEntrySeconds = 0.9e-9   // an entry of L in both sweeps of a scalar solve
	wideEntrySeconds   = 0.3e-9   // the same in a vectorised solve
	solveRowSeconds    = 2e-9     // gathering and scattering for one row of a wide panel
	solveColumnSeconds = 8e-9     // the fixed cost of a column of L in a solve
	productStepSeconds = 0.5e-9   // one step of the product form's recurrence
	orderVertexSeconds = 300e-9   // ordering and counting, for each vertex
	orderEdgeSeconds   = 25e-9    // and for each end of an edge

	// solvesPerFactor is typical of a predictor-corrector iteration with refinement.
	solvesPerFactor = 6
)

// A Cost predicts what a [Factor] will take.
type Cost struct {
	// Nonzeros counts the stored entries of L and Flops the work on them.
	Nonzeros, Flops float64
	// Bytes is the memory of the Factor.
	Bytes float64
	// FactorSeconds and SolveSeconds are the times of one call on one core.
	FactorSeconds, SolveSeconds float64
}

func (c *Cost) add(d Cost) {
	c.Nonzeros += d.Nonzeros
	c.Flops += d.Flops
	c.Bytes += d.Bytes
	c.FactorSeconds += d.FactorSeconds
	c.SolveSeconds += d.SolveSeconds
}

// iteration is the time of a factorisation and the solves that go with it.
func (c Cost) iteration() float64 { return c.FactorSeconds + solvesPerFactor*c.SolveSeconds }

// panelCost is the cost of a supernode, the updates that it sends included.
func panelCost(width, below int32) Cost {
	const bytesPerRow, bytesPerColumn = 12, 96 // a row's index and share of the updates; work vectors
	w, b := float64(width), float64(below)
	c := Cost{Nonzeros: w * ((w+1)/2 + b), Flops: w * (w*w/3 + w*b + b*b), Bytes: 8*w*(w+b) + bytesPerRow*b + bytesPerColumn*w}
	c.FactorSeconds = factorNodeSeconds + flopSeconds*c.Flops + panelEntrySeconds*c.Nonzeros + scatterSeconds*b*(b+1)/2
	c.SolveSeconds = solveColumnSeconds*w + min(narrowEntrySeconds*c.Nonzeros, wideEntrySeconds*c.Nonzeros+solveRowSeconds*(w+b))
	return c
}

// worthMerging says whether a child supernode should join its parent.
func worthMerging(childWidth, childBelow, width, below int32) bool {
	if childBelow == width+below { // no zeros are added
		return true
	}
	apart := panelCost(childWidth, childBelow).iteration() + panelCost(width, below).iteration()
	return panelCost(childWidth+width, below).iteration() < apart
}

// assemblyCost is the cost of adding count columns of the given length to M.
func assemblyCost(length, count int) Cost {
	const bytesPerEntry = 28 // its index, its value and its tail, in elimination order
	l, n := float64(length), float64(count)
	return Cost{Bytes: bytesPerEntry * l * n, FactorSeconds: n * l * (tailSeconds + pairSeconds*(l+1)/2)}
}

// productCost is the cost of count rank-one updates of a factor of the given
// order, one solve with which takes solveSeconds.
func productCost(order, count int, solveSeconds float64) Cost {
	m, k := float64(order), float64(count)
	return Cost{
		Bytes:         16 * m * k,
		FactorSeconds: k*solveSeconds/2 + productStepSeconds*m*k*(k/2+8),
		SolveSeconds:  3 * productStepSeconds * m * k,
	}
}
