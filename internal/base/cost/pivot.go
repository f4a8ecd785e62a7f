package cost

// The simplex method of the ℓ1 models, in nanoseconds.
const (
	CachedEntry    = 0.1   // an entry of a dense line that is combined with others
	UpdatedEntry   = 0.2   // an entry of the inverse, in a rank-one update
	ScatteredEntry = 0.7   // an entry of a sparse line
	ScatteredLine  = 6.0   // starting on a sparse line
	CopiedEntry    = 2.0   // gathering and transposing an entry of a working set
	SearchedSample = 0.6   // a sample of the working set, in the ratio test and the step
	Breakpoint     = 15.0  // placing a breakpoint among the others
	PricedEdge     = 5.0   // choosing among the edges, and updating one's length
	SweptSample    = 6.0   // a sample of the data, in the sweeps between two rounds
	LongestRound   = 20e6  // the most pivots between two chances to give up
	PivotReport    = 100e6 // the pivots between two reports of progress
	ShortPivoting  = 5e6   // pivots that are never worth giving up
	LeastFinish    = 10e6  // what the exact finish of an interior point solve may always take
)

// CombinedEntry is CachedEntry for a matrix of so many entries, which may outgrow each cache in turn.
func CombinedEntry(entries float64) float64 {
	const secondLevel, thirdLevel = 1 << 16, 1 << 20
	switch {
	case entries > thirdLevel:
		return 4 * CachedEntry
	case entries > secondLevel:
		return 2 * CachedEntry
	}
	return CachedEntry
}

// A sample that is read on its own costs as much as so many in a product, if the data lies by samples or by features.
const DistantSample, StridedSample = 16, 64
