// Package sketchlp solves linear programs by interior point methods and the simplex method, in pure Go.
//
// [Solve] takes a [Problem] in general form, with any gonum or sparse matrix. It
// scales and presolves the problem, and chooses between a sketched iterative step
// solver and a dense or sparse factorisation by their estimated cost. Crossover then
// takes the answer to a vertex. A [Solver] keeps that vertex, to solve again after a
// change and to give sensitivity ranges.
//
// Nothing is claimed unchecked. [Optimal] means that the residuals and the gap were
// recomputed on the caller's own data, and [Infeasible] and [Unbounded] come with a
// verified [Certificate]. Any other status comes with the best point found. [Check]
// repeats those tests on an answer from any source.
//
// Inputs are never changed and nothing is printed. Calls may run concurrently, and
// the answer does not depend on the number of threads.
//
// Package ml fits sparse models that are linear programs, and the packages under
// format read and write files.
package sketchlp
