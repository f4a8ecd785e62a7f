// Sketchlp solves linear programs, and fits the sparse models that are linear
// programs: the ℓ1-SVM, basis pursuit and quantile regression.
//
// Run "sketchlp --help", or see docs/command.md.
package main
