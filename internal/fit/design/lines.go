package design

import (
	"context"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// Lines are the samples or the features of a [Submatrix], dense or sparse.
type Lines struct {
	arena         *memory.Arena
	count, length int
	// A dense line has stride values, padded with zeros. The stride of sparse lines is 0.
	stride int
	start  []int
	index  []int32
	value  []float64
	sparse dispatch.SparseRows
}

// Combine adds Σ coefficient[k]·line[index[k]] to dst, whose length is padded. It returns the time that takes.
func (l *Lines) Combine(dst []float64, index []int32, coefficient []float64) (nanoseconds float64) {
	if l.stride > 0 {
		dispatch.Combine(dst, l.value, l.stride, index, coefficient)
		return l.EntryTime() * float64(len(index)*len(dst))
	}
	entries := l.sparse.Combine(dst[:l.length], index, coefficient)
	return cost.ScatteredEntry*float64(entries) + cost.ScatteredLine*float64(len(index))
}

// makeDense gives the lines arbitrary values, but for their padding.
func (l *Lines) makeDense(count, length int) {
	l.count, l.length, l.stride = count, length, dispatch.Padded(length)
	l.value = memory.Resize(l.arena, l.value, count*l.stride)
	for k := 0; length < l.stride && k < count; k++ {
		clear(l.value[k*l.stride+length : (k+1)*l.stride])
	}
}

func (l *Lines) denseLine(k int) []float64 { return l.value[k*l.stride:][:l.length] }

// transposeDense makes l the dense transpose of other, which may be sparse.
func (l *Lines) transposeDense(poller *poll.Poller, other *Lines) {
	l.makeDense(other.length, other.count)
	if other.stride == 0 {
		memory.Clear(poller, l.value)
		for k := 0; k < other.count && !poller.Stop(other.start[k+1]-other.start[k]); k++ {
			for q := other.start[k]; q < other.start[k+1]; q++ {
				l.value[int(other.index[q])*l.stride+k] = other.value[q]
			}
		}
		return
	}
	k := 0
	for ; k+4 <= other.count && !poller.Stop(4*other.length); k += 4 {
		a := other.denseLine(k)
		b, c, d := other.denseLine(k + 1)[:len(a)], other.denseLine(k + 2)[:len(a)], other.denseLine(k + 3)[:len(a)]
		for i := range a {
			four := (*[4]float64)(l.value[i*l.stride+k:])
			four[0], four[1], four[2], four[3] = a[i], b[i], c[i], d[i]
		}
	}
	for ; k < other.count && poller.Err() == nil; k++ {
		for i, v := range other.denseLine(k) {
			l.value[i*l.stride+k] = v
		}
	}
}

// transposeSparse makes l the transpose of other, which is sparse.
func (l *Lines) transposeSparse(poller *poll.Poller, other *Lines) {
	l.count, l.length, l.stride = other.length, other.count, 0
	// next[i+1] runs from the start of line i to its end, and so becomes the offsets.
	next := memory.Reuse(l.start, l.count+2)
	for chunk := range poll.Chunks(poller, other.index) {
		for _, i := range chunk {
			next[i+2]++
		}
	}
	numeric.PrefixSums(next)
	index, value := memory.Resize(l.arena, l.index, len(other.index)), memory.Resize(l.arena, l.value, len(other.index))
	for k := 0; k < other.count && !poller.Stop(other.start[k+1]-other.start[k]); k++ {
		for q := other.start[k]; q < other.start[k+1]; q++ {
			slot := &next[other.index[q]+1]
			index[*slot], value[*slot] = int32(k), other.value[q]
			*slot++
		}
	}
	l.start, l.index, l.value = next[:l.count+1], index, value
}

// checkSparse readies sparse lines for Combine.
func (l *Lines) checkSparse(ctx context.Context) (err error) {
	l.sparse, err = dispatch.NewSparseRows(ctx, l.length, l.start, l.index, l.value)
	return err
}

// EntryTime returns the mean time that Combine takes for an entry, be it stored or not, in nanoseconds.
func (l *Lines) EntryTime() float64 {
	if l.stride > 0 {
		return cost.CombinedEntry(float64(len(l.value)))
	}
	return cost.ScatteredEntry * float64(len(l.index)) / (float64(l.count) * float64(l.length))
}
