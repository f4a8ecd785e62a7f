//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#define _GNU_SOURCE
#include <mpi.h>
#include <sched.h>
#include <stdint.h>

static void sum_doubles(double *v, int n) { MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD); }
static void max_integers(int64_t *v, int n) { MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD); }

// Open MPI 4.1 can crash in MPI_Finalize, so no rank enters it while another still writes.
static void finish(void) {
	MPI_Barrier(MPI_COMM_WORLD);
	MPI_Finalize();
}

static void rank_and_size(int *rank, int *size) {
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
}

// ranks_per_cpu returns the most ranks that may run on any one of this rank's processors.
static int ranks_per_cpu(void) {
	MPI_Comm node;
	int most;
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
	MPI_Comm_size(node, &most);
#ifdef __linux__
	cpu_set_t own;
	int users[CPU_SETSIZE], known = sched_getaffinity(0, sizeof own, &own) == 0;
	for (int k = 0; k < CPU_SETSIZE; k++) users[k] = !known || CPU_ISSET(k, &own);
	MPI_Allreduce(MPI_IN_PLACE, users, CPU_SETSIZE, MPI_INT, MPI_SUM, node);
	most = 1;
	for (int k = 0; k < CPU_SETSIZE; k++)
		if ((!known || CPU_ISSET(k, &own)) && users[k] > most) most = users[k];
#endif
	MPI_Comm_free(&node);
	return most;
}
*/
import "C"

import (
	"errors"
	"math"
	"runtime"
	"slices"
)

// maxCount is the most entries in one call. It bounds MPI's own buffers, and is
// well within a C int.
const maxCount = 1 << 20

// Init starts MPI, which a process can do only once. The goroutine that calls it
// stays on its thread, and must be the one to call [World.Close].
func Init() (*World, error) {
	var started, level, rank, size C.int
	C.MPI_Initialized(&started)
	if started != 0 {
		return nil, errors.New("MPI has been started before")
	}
	runtime.LockOSThread()
	C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &level)
	w := new(World)
	if level < C.MPI_THREAD_SERIALIZED {
		w.Close()
		return nil, errors.New("this MPI library cannot be called from several threads")
	}
	C.rank_and_size(&rank, &size)
	w.rank, w.size = int(rank), int(size)
	w.threads = max(1, runtime.GOMAXPROCS(0)/int(C.ranks_per_cpu()))
	return w, nil
}

// Close waits for the other ranks to call it too, and ends MPI.
func (w *World) Close() {
	var ended C.int
	C.MPI_Finalized(&ended)
	if ended == 0 {
		C.finish()
		runtime.UnlockOSThread()
	}
}

// Sum replaces each entry of v with its sum over the ranks.
func (w *World) Sum(v []float64) {
	for part := range slices.Chunk(v, maxCount) {
		C.sum_doubles((*C.double)(&part[0]), C.int(len(part)))
	}
}

// Max replaces each entry of v with its largest value over the ranks, or with
// NaN if any is. It compares integers, because MPI's maximum of a NaN and a
// number depends on their order, and so may differ from rank to rank.
func (w *World) Max(v []float64) {
	for part := range slices.Chunk(v, maxCount) {
		keys := make([]int64, 0, len(part))
		for _, x := range part {
			if math.IsNaN(x) {
				x = math.NaN() // with the sign that sorts last
			}
			keys = append(keys, flipNegative(int64(math.Float64bits(x))))
		}
		C.max_integers((*C.int64_t)(&keys[0]), C.int(len(keys)))
		for k, key := range keys {
			part[k] = math.Float64frombits(uint64(flipNegative(key)))
		}
	}
}

// flipNegative turns the bits of floats into integers in the same order, and back.
func flipNegative(bits int64) int64 { return bits ^ (bits >> 63 & math.MaxInt64) }
