// Package supernodal repeatedly factors M = A·diag(weight)·Aᵀ + diag(diagonal)
// for a sparse A that does not change.
//
// [Analyze] chooses an elimination order and predicts the cost without
// allocating the factor. A [Factor] then holds L, with P·M·Pᵀ = L·Lᵀ, as dense
// row-major panels, one for each supernode, and computes it left-looking.
// Columns of A that would fill L are left out of it and applied as rank-one
// updates in product form. Pivots that have lost all significance are dropped,
// so M may be singular. Results do not depend on the number of threads.
package supernodal
