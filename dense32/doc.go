// Package dense32 holds dense matrices of float32, which take half the memory of
// a *mat.Dense.
//
// Packages ml and operator read such a matrix where it lies, and widen each entry
// as they use it. All sums are in float64, so an answer is that of the same values
// in float64, to the same tolerance. Other packages accept it as they do any
// gonum matrix, and may convert it.
package dense32
