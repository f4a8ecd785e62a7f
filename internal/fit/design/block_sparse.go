package design

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/kernels"
)

// A sparse block keeps the orientation of the data, so that it is read and written in order.
// It is scaled but not centred, which would fill it in.

// copyBySample takes x with a row for each sample.
func (b *Block) copyBySample(arena *memory.Arena, poller *poll.Poller, x *compressed.Rows, samples, features []int) (err error) {
	e, err := newExtract(arena, poller, x, samples, features, len(samples))
	if err != nil {
		return err
	}
	for _, i := range samples {
		read := e.appendKept(x.Row(i))
		if b.intercept {
			e.appendOne(len(features))
		}
		e.endRow()
		if poller.Stop(read) {
			return poller.Err()
		}
	}
	e.Cols = len(b.Scale)
	if err := e.AddSquares(poller, b.Scale); err != nil {
		return err
	}
	for j, square := range b.Scale {
		b.Scale[j] = inverseLength(square, 0)
	}
	for low, high := range poller.Spans(len(e.Index), 1) {
		value := e.Value[low:high]
		for k, j := range e.Index[low:high] {
			value[k] *= b.Scale[j]
		}
	}
	if err := poller.Err(); err != nil {
		return err
	}
	b.Matrix, err = csr.From(&e.Rows)
	return err
}

// copyByFeature takes xt with a row for each feature.
func (b *Block) copyByFeature(arena *memory.Arena, poller *poll.Poller, xt *compressed.Rows, samples, features []int) error {
	e, err := newExtract(arena, poller, xt, features, samples, len(samples))
	if err != nil {
		return err
	}
	for k := range b.Scale {
		read := len(samples)
		if k < len(features) {
			read = e.appendKept(xt.Row(features[k]))
		}
		for i := 0; k == len(features) && i < len(samples); i++ {
			e.appendOne(i)
		}
		e.endRow()
		_, value := e.Row(k)
		b.Scale[k] = inverseLength(kernels.Dot(value, value), 0)
		floats.Scale(b.Scale[k], value)
		if poller.Stop(read) {
			return poller.Err()
		}
	}
	e.Cols = len(samples)
	transposed, err := csr.From(&e.Rows)
	b.Matrix = transposed.T()
	return err
}

// An extract is some rows and columns of a sparse matrix, while they are being copied.
type extract struct {
	compressed.Rows
	position []int32 // where each column of the source stands, or −1
}

// newExtract leaves room for a further row, and for so many entries of an intercept.
func newExtract(arena *memory.Arena, poller *poll.Poller, x *compressed.Rows, rows, cols []int, ones int) (*extract, error) {
	room := ones + 1 // appendKept writes one entry ahead
	for _, i := range rows {
		room += min(x.Start[i+1]-x.Start[i], len(cols))
	}
	if err := memory.Claim(poller.Context(), blockName, 12*float64(room)); err != nil {
		return nil, err
	}
	e := &extract{position: positionsIn(arena, x.Cols, cols)}
	e.Start = append(memory.Take[int](arena, len(rows)+2)[:0], 0)
	e.Index, e.Value = memory.Take[int32](arena, room)[:0], memory.Take[float64](arena, room)[:0]
	return e, nil
}

// positions returns where each of n indices stands in list, or −1.
func positions(n int, list []int) []int32 { return positionsIn(nil, n, list) }

func positionsIn(arena *memory.Arena, n int, list []int) []int32 {
	at := memory.Take[int32](arena, n)
	for i := range at {
		at[i] = -1
	}
	for k, i := range list {
		at[i] = int32(k)
	}
	return at
}

// appendKept appends the entries whose columns are kept, and returns how many it read.
func (e *extract) appendKept(index []int32, value []float64) (read int) {
	n, room := len(e.Index), cap(e.Index)
	n += keepEntries(e.Index[n:room], e.Value[n:room], index, value, e.position)
	e.Index, e.Value = e.Index[:n], e.Value[:n]
	return len(index)
}

func (e *extract) appendOne(column int) {
	e.Index, e.Value = append(e.Index, int32(column)), append(e.Value, 1)
}

func (e *extract) endRow() { e.Start = append(e.Start, len(e.Index)) }

// addSquares adds the square of each value to the sum of its column.
func addSquares(poller *poll.Poller, sums []float64, index []int32, value []float64) error {
	return (&compressed.Rows{Index: index, Value: value}).AddSquares(poller, sums)
}
