// Package operator is the seam between the solver and a constraint matrix A,
// whatever its storage.
//
// [Products] is all that a driver needs of A, and you can implement it for a
// matrix that is never formed. A [Matrix] is what the step solvers work on: those
// of package normal, and one of your own in sketchlp.Options.StepSolver.
package operator
