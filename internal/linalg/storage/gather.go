package storage

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// Offset returns the sum of n over the earlier ranks, and over all.
func Offset(team *kernels.Team, n int) (before, total int) {
	rank, ranks := team.Rank()
	counts := make([]float64, ranks)
	counts[rank] = float64(n)
	team.Sum(counts)
	for k, count := range counts {
		if k < rank {
			before += int(count)
		}
		total += int(count)
	}
	return before, total
}

// Gather returns, on every rank, the columns of all ranks in order. Only nonzeros are sent.
func Gather(team *kernels.Team, own Columns) (Columns, error) {
	if _, ranks := team.Rank(); ranks == 1 {
		return own, nil
	}
	columns, err := own.Sparse()
	if err != nil {
		return nil, err
	}
	rows, count := own.Dims()
	firstColumn, cols := Offset(team, count)
	firstEntry, entries := Offset(team, columns.NNZ())
	const bytesPerEntry = 8 + 8 + 4
	if err := memory.Claim(team.Context(), "the gathered columns", bytesPerEntry*float64(entries)); err != nil {
		return nil, err
	}
	// A sum of vectors that are zero outside each rank's own part joins them.
	lengths, positions, value := make([]float64, cols), memory.Make[float64](entries), memory.Make[float64](entries)
	ownStart, ownIndex, ownValue := columns.Raw()
	for j := range count {
		lengths[firstColumn+j] = float64(ownStart[j+1] - ownStart[j])
	}
	for k, i := range ownIndex {
		positions[firstEntry+k] = float64(i)
	}
	copy(value[firstEntry:], ownValue)
	team.Sum(lengths)
	team.Sum(positions)
	team.Sum(value)
	start, index := make([]int, cols+1), memory.Unset[int32](entries)
	for j, length := range lengths {
		start[j+1] = int(length)
	}
	numeric.PrefixSums(start)
	for k, i := range positions {
		index[k] = int32(i)
	}
	all, err := csr.NewContext(team.Context(), cols, rows, start, index, value)
	if err != nil {
		return nil, err
	}
	return NewColumns(team, all.T())
}
