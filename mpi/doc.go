// Package mpi joins the processes that mpirun starts, for the Ranks option of
// package ml.
//
// It is a small binding to Open MPI, which it finds with pkg-config. It needs cgo
// and the build tag mpi; without the tag, [Init] returns an error.
//
//	go build -tags mpi
//	mpirun -n 4 ./program
package mpi

import "os"

// Launched reports whether mpirun, or srun with PMIx, started this process.
func Launched() bool { return os.Getenv("OMPI_COMM_WORLD_SIZE") != "" || os.Getenv("PMIX_RANK") != "" }

// A World is all the processes of a job. It implements kernels.Communicator, and
// serves one goroutine at a time. A failure of MPI itself ends the job.
type World struct {
	rank, size, threads int
}

// Rank returns this process's number, from 0 to Size−1.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// Threads returns the number of processors that this process may run on, divided
// by the number of ranks that share them, and at least one. If each rank uses so
// many threads, no node is oversubscribed.
func (w *World) Threads() int { return w.threads }
