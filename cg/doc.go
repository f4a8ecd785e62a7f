// Package cg solves symmetric positive definite systems Mx = b by preconditioned
// iterations: conjugate gradients, Chebyshev, Richardson and steepest descent.
//
// The caller takes the steps and decides when to stop, since an interior point
// method evaluates a solve by its own measure and not by the residual alone.
package cg
