// Package bench repeats the project's checks of correctness: folders of problems
// with known answers, the sweep of seeded LPs, and the experiments of the paper.
//
// The timed benchmarks start other programs, and are run by cmd/bench alone.
package bench
