// Package cost is the table of timing constants. They were measured once, on a core
// with AVX-512, and only their ratios matter. Nothing is timed while solving, so the
// same input always gets the same algorithm and the same bits.
package cost

// Products with a matrix, in nanoseconds on one core.
const (
	DenseEntry    = 0.2  // an entry of a dense product
	SparseEntry   = 0.6  // an entry of a sparse product
	SparseColumn  = 2.0  // starting on a sparse column
	OperatorEntry = 10.0 // a row or column of a caller's operator, taken for a fast transform
)

// Forming, factoring and solving the dense normal equations, in nanoseconds.
const (
	GramProduct       = 0.025 // a multiply-add of a dense Gram matrix
	SparseGramProduct = 0.7   // a multiply-add of a sparse Gram matrix
	InnerGramEntry    = 12.0  // transposing an entry for a sparse CᵀC, and fetching its row
	SinglePrecision   = 0.5   // the time of dense work in float32, as a fraction of that in float64
	CholeskyProduct   = 0.024 // a multiply-add of a Cholesky factorisation
	SquareEntry       = 0.25  // an entry of a small dense matrix, read or written
	SolverVariable    = 2.0   // a variable, in a sweep of the step solver
	DriverVariable    = 8.0   // a variable, in the driver's sweeps for one solve
)

// The sparse Cholesky factorisation M = LLᵀ, in nanoseconds.
const (
	BlockedFlop     = 0.012 // a flop in a blocked kernel
	ScatterEntry    = 0.5   // adding one entry of an update to its target
	PanelEntry      = 2     // clearing, packing and scaling one entry of L
	Supernode       = 30    // the fixed cost of factoring a supernode
	AssemblyProduct = 0.6   // adding one product of two entries of A to M
	AssemblyEntry   = 2.5   // starting on one entry of A
	NarrowEntry     = 0.9   // an entry of L in both sweeps of a scalar solve
	WideEntry       = 0.3   // the same in a vectorised solve
	SolveRow        = 2     // gathering and scattering for one row of a wide panel
	SolveColumn     = 8     // the fixed cost of a column of L in a solve
	ProductFormStep = 0.5   // one step of the product form's recurrence
	OrderEdge       = 25    // ordering and counting, for each end of an edge
	DissectEdge     = 200   // the same by nested dissection
	DissectVertex   = 3000  // and for each vertex
	OrderVisit      = 0.7   // reading one neighbour again, after an elimination
	Analysis        = 20e3  // the fixed cost of setting up a factor
	AnalysisRow     = 500.0 // ordering and laying out a row
	AnalysisEntry   = 30.0  // the same for an entry of M
)

// The simplex method, in nanoseconds.
const (
	FactorEntry    = 1.2 // an entry or a line of L or U, in a solve
	FactorizeRow   = 20  // the fixed cost of a row, in factoring a basis
	FactorizeEntry = 8   // loading or storing one of its entries
	MarkowitzPivot = 150 // choosing a pivot in its kernel
	MarkowitzEntry = 3   // an entry of a column that the pivot updates
	PricedEntry    = 1.0 // an entry of A, in forming a row of the tableau
	PivotEntry     = 4   // an entry of the pivot row or column, in the ratio test and the updates
	Pivot          = 300 // the fixed cost of a pivot
)

// A whole interior point solve of a sparse LP whose factor has little fill, in nanoseconds.
const (
	InteriorRow   = 4000
	InteriorEntry = 200
)

// An interior point iteration against a pass that prices a working set, in nanoseconds.
const (
	IterationPasses   = 8     // products with A in an iteration: a count, not a time
	IterationVariable = 30    // a variable, in all the driver's sweeps
	IterationSquare   = 3     // an entry of the normal matrix
	IterationCube     = 0.006 // each of the m³ of its factorisation
	IterationEntry    = 10    // an entry of a general LP's sparse matrix
	PricedVariable    = 2     // a variable in a pricing pass, beyond the product
)

// A grain is the least work that repays handing a chunk to another thread. It fixes
// the order of summation, so changing one changes the last bits of the answers.
const (
	PassGrain   = 16 << 10 // entries of a pass over a matrix
	SparseGrain = 8 << 10  // entries of a sparse product
	DenseGrain  = 24 << 10 // entries of a dense product
	KernelGrain = 1 << 20  // multiply-adds of a blocked kernel
	VectorGrain = 4096     // entries of a simple loop over vectors
	SketchGrain = 2048     // rows of a sketch to draw
	SweepGrain  = 512      // variables in a sweep of the driver
)

// Polls of the context are spaced by entries of a plain loop. These convert other work.
const (
	VariableEntries = 4  // a variable in a sweep of the driver
	PresolveEntries = 4  // an entry that a rule of presolve visits
	ScalarEntries   = 8  // a row, column or entry that needs a branch or a distant access
	LookupEntries   = 16 // a vertex reached out of order, or a call of a matrix's At
	NameEntries     = 64 // checking and entering a name

	ProductsPerEntry      = 8  // entries of a SIMD product
	SubstitutionsPerEntry = 16 // entries of the square of a triangular solve
	FlopsPerEntry         = 32 // multiply-adds of a blocked kernel
)
