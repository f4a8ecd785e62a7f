// Package single holds linear algebra on float32 matrices, which take half the
// memory of float64 and are multiplied twice as fast. Vectors are always float64.
//
// Results do not depend on the number of threads. Arguments of the wrong size panic.
package single
