//go:build !mpi

package mpi

import "errors"

// Init starts MPI. In this build it always fails.
func Init() (*World, error) {
	return nil, errors.New("this program was built without MPI: build it with -tags mpi")
}

// Close ends MPI.
func (w *World) Close() {}

// Sum replaces each entry of v with its sum over the ranks.
func (w *World) Sum(v []float64) {}

// Max replaces each entry of v with its largest value over the ranks.
func (w *World) Max(v []float64) {}
