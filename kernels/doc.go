// Package kernels holds the arithmetic that the solver spends its time in: dense
// products, Gram matrices and the Cholesky factorisation, and the [Team] that
// shares such work among goroutines.
//
// Each kernel exists in Go and, on amd64, for AVX2 and AVX-512; on arm64 the
// busiest use NEON. The fastest level that the CPU has is chosen at start-up,
// unless the environment variable SKETCHLP_KERNELS names another; see [Level]. The
// build tag purego leaves out all assembly. On one level, results are the same bit
// for bit on any number of threads. Between levels they differ by rounding.
//
// Matrices are gonum's row-major blas64.General. As in gonum, sizes that do not
// match are a mistake in the program and cause a panic. A result must not overlap
// an operand. No product allocates, except while the buffers of [Blocks] grow.
//
// The vector and row kernels run on their caller, and Go cannot preempt them.
// Callers cut a large matrix into views and share those among a team.
package kernels
