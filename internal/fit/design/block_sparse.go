package design

import (
	"context"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// sparseRows is a matrix in CSR form that is still being written.
type sparseRows struct {
	start []int
	index []int32
	value []float64
}

func claimSparse(poller *poll.Poller, entries int) error {
	return memory.Claim(poller.Context(), blockName, 12*float64(entries))
}

// positions returns where each of n indices stands in list, or −1.
func positions(n int, list []int) []int32 {
	at := slices.Repeat([]int32{-1}, n)
	for k, i := range list {
		at[i] = int32(k)
	}
	return at
}

func gatherBySample(poller *poll.Poller, x *csr.Matrix, samples, features []int, intercept bool) (sparseRows, error) {
	_, all := x.Dims()
	at, room := positions(all, features), len(samples)
	for _, i := range samples {
		index, _ := x.Row(i)
		room += min(len(index), len(features))
	}
	if err := claimSparse(poller, room); err != nil {
		return sparseRows{}, err
	}
	out := sparseRows{make([]int, 1, len(samples)+1), memory.Reserve[int32](room), memory.Reserve[float64](room)}
	for _, i := range samples {
		index, value := x.Row(i)
		if poller.Stop(len(index)) {
			return sparseRows{}, poller.Err()
		}
		for k, j := range index {
			if at[j] >= 0 {
				out.index, out.value = append(out.index, at[j]), append(out.value, value[k])
			}
		}
		if intercept {
			out.index, out.value = append(out.index, int32(len(features))), append(out.value, 1)
		}
		out.start = append(out.start, len(out.index))
	}
	return out, nil
}

func gatherByFeature(poller *poll.Poller, xt *csr.Matrix, samples, features []int, intercept bool) (sparseRows, error) {
	_, all := xt.Dims()
	at := positions(all, samples)
	// next[k+1] runs from the start of sample k to its end, and so becomes the offsets.
	next := make([]int, len(samples)+2)
	for _, j := range features {
		index, _ := xt.Row(j)
		if poller.Stop(len(index)) {
			return sparseRows{}, poller.Err()
		}
		for _, i := range index {
			next[at[i]+2]++
		}
	}
	next[1] = 0 // it counted the samples left out
	for k := range samples {
		next[k+2] += next[k+1]
		if intercept {
			next[k+2]++
		}
	}
	total := next[len(samples)+1]
	if err := claimSparse(poller, total); err != nil {
		return sparseRows{}, err
	}
	out := sparseRows{next[:len(samples)+1], memory.Scattered[int32](poller, total), memory.Scattered[float64](poller, total)}
	put := func(sample int32, feature int, v float64) {
		slot := &next[sample+1]
		out.index[*slot], out.value[*slot] = int32(feature), v
		*slot++
	}
	for k, j := range features {
		index, value := xt.Row(j)
		if poller.Stop(len(index)) {
			return sparseRows{}, poller.Err()
		}
		for n, i := range index {
			if at[i] >= 0 {
				put(at[i], k, value[n])
			}
		}
	}
	for k := 0; intercept && k < len(samples); k++ {
		put(int32(k), len(features), 1)
	}
	return out, nil
}

// adoptSparse scales the rows. Centring would fill them in, and is left out.
func (b *Block) adoptSparse(ctx context.Context, rows sparseRows) (err error) {
	poller := poll.New(ctx)
	if err := addSquares(poller, b.Scale, rows.index, rows.value); err != nil {
		return err
	}
	for j, square := range b.Scale {
		b.Scale[j] = inverseLength(square, 0)
	}
	for low, high := range poller.Spans(len(rows.index), 1) {
		for k := low; k < high; k++ {
			rows.value[k] *= b.Scale[rows.index[k]]
		}
	}
	if err := poller.Err(); err != nil {
		return err
	}
	b.Matrix, err = csr.NewContext(ctx, len(rows.start)-1, len(b.Scale), rows.start, rows.index, rows.value)
	return err
}

// addSquares adds the square of each value to the sum of its column.
func addSquares(poller *poll.Poller, sums []float64, index []int32, value []float64) error {
	for low, high := range poller.Spans(len(index), 1) {
		for k := low; k < high; k++ {
			sums[index[k]] += value[k] * value[k]
		}
	}
	return poller.Err()
}
