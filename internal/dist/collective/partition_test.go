package collective

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/internal/base/cost"
)

func TestRangesAreBalancedAndMakeUpTheMatrix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols, ranks := rapid.IntRange(1, 6).Draw(t, "rows"), rapid.IntRange(1, 12).Draw(t, "cols"), rapid.IntRange(1, 5).Draw(t, "ranks")
		cells := rapid.SliceOf(rapid.IntRange(0, rows*cols-1)).Draw(t, "cells")
		whole := mat.NewDense(rows, cols, nil)
		scan := func(visit Visit) {
			for k, cell := range cells {
				if err := visit(cell/cols, cell%cols, float64(k+1)); err != nil {
					t.Fatal(err)
				}
			}
		}
		var counts ColumnCounts
		scan(counts.Add)
		scan(func(i, j int, v float64) error { whole.Set(i, j, whole.At(i, j)+v); return nil })
		counts.Widen(cols)
		next := 0
		for rank := range ranks {
			first, end := counts.Run(rank, ranks)
			b, _ := NewPartitionBuilder(rows, counts, first, end)
			scan(b.Add)
			own, err := b.Matrix()
			if err != nil || first != next || end > first && !mat.Equal(own, whole.Slice(0, rows, first, end)) {
				t.Fatalf("rank %d has the wrong columns [%d, %d), or the error %v", rank, first, end, err)
			}
			inner := 0
			for j := first + 1; j < end-1; j++ {
				inner += int(counts[j]) + cost.VariableEntries
			}
			next = end
			if inner > (len(cells)+cost.VariableEntries*cols)/ranks {
				t.Errorf("rank %d has more than its share and two columns", rank)
			}
		}
		if next != cols {
			t.Errorf("the runs end at %d of %d", next, cols)
		}
	})
}

func TestAChangeBetweenThePassesIsAnError(t *testing.T) {
	b, _ := NewPartitionBuilder(9, ColumnCounts{1, 1}, 0, 2)
	b.Add(0, 0, 1)
	_, tooFew := b.Matrix()
	for _, err := range []error{tooFew, b.Add(1, 0, 1), b.Add(9, 1, 1)} {
		if !errors.Is(err, ErrChanged) {
			t.Errorf("got %v", err)
		}
	}
}
