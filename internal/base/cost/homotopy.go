package cost

// The homotopy for basis pursuit, in nanoseconds.
const (
	GatheredEntry  = 2.0  // copying an entry of a dense column, which may have a cache line to itself
	HomotopyEntry  = 0.12 // an entry of the Cholesky factor or of the Gram matrix, in a pivot
	HomotopyMember = 10.0 // a column of the working set, in the ratio test and the updates
	RotatedEntry   = 0.6  // an entry of the factor, in the rotations that delete a column
	HomotopyCube   = 0.11 // each of the k³ of a whole path that ends with k active columns
)

// The interior point method for basis pursuit, against which the homotopy is weighed.
const (
	PursuitIterations = 20   // a count, with those that revise the working set and the polish
	PursuitIteration  = 30e3 // the fixed cost of one, in nanoseconds
	PursuitPasses     = 30   // products with a sparse A in one that takes Woodbury steps: a count
)
