// Package normal holds the step solvers, which solve the normal equations
// A·D²·Aᵀ·Δy = p of an interior point step behind the one interface [Solver].
//
// [NewSketched] is the solver of Dexter, Chowdhury, Avron and Drineas. It
// preconditions an iteration with Q = BBᵀ, where B = ADW is a sketch, and turns
// what is left of the residual into the adjustment
//
//	v = (XS)^½ · W · B⁺ · (AD²AᵀΔy − p)
//
// so that the step is exactly feasible however early the iteration stops. The kind
// [Woodbury] takes a diagonal in place of the sketch, and factors only a matrix with
// a row for each heavy column. The direct solvers factor A·D²·Aᵀ itself, or with
// [Options.Augmented] the system that it is the Schur complement of, and [New] chooses by estimated cost.
package normal
