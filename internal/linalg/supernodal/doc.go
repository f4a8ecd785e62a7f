// Package supernodal repeatedly factors a sparse symmetric matrix whose pattern does not
// change. That is either the normal matrix M = A·diag(weight)·Aᵀ + diag(diagonal), or a
// [QuasiDefinite] one with two blocks of that kind.
//
// An [Analysis] holds an elimination order and predicts the cost without allocating the
// factor. A [Factor] then holds L, with P·M·Pᵀ = L·S·Lᵀ for a diagonal S of signs, as dense
// row-major panels, one for each supernode, and computes it left-looking. The pivots of a
// supernode have one sign, and its panel holds the matrix times that sign, so that each
// panel is a plain Cholesky factorisation.
//
// Columns of A that would fill the factor of a normal matrix are left out of it and applied
// as rank-one updates in product form. Pivots that have lost all significance are dropped,
// so M may be singular. Results do not depend on the number of threads.
package supernodal
