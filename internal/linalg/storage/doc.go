// Package storage gives the solver what it needs of a constraint matrix A,
// whatever its storage: products, the fused A·D²·Aᵀ·q, the Gram matrix, a sketch
// and chosen columns.
//
// A [Matrix] is [C, −C', U]. Only the [Columns] C are stored. C' repeats some of
// them with the other sign, as an ℓ1 norm needs, and U holds signed unit vectors,
// such as slacks. A·D²·Aᵀ therefore folds into C·diag(weight)·Cᵀ + diag(diagonal),
// and the step solvers work on that.
//
// Columns are the unit of sharding. Among goroutines and among ranks alike,
// m-vectors are shared and n-vectors are split.
//
// The types here hold scratch space and serve one goroutine at a time. The data
// behind them is only read, and may be shared. Like gonum's routines, their
// methods panic on vectors of the wrong length.
package storage
