package memory

import (
	"context"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

func TestSlicesOfAnArenaDoNotOverlap(t *testing.T) {
	for _, arena := range []*Arena{nil, {}} {
		for round := range 4 {
			arena.Reset()
			var all [][]int32
			for k := range 40 {
				s := TakeZeros[int32](arena, poll.New(context.Background()), k*k*round)
				if len(s) != k*k*round || cap(s) != len(s) || slices.ContainsFunc(s, func(v int32) bool { return v != 0 }) {
					t.Fatalf("round %d: slice %d is not %d zeros with no room to append", round, k, k*k*round)
				}
				for i := range s {
					s[i] = int32(k)
				}
				all = append(all, s)
			}
			for k, s := range all {
				if slices.ContainsFunc(s, func(v int32) bool { return v != int32(k) }) {
					t.Fatalf("round %d: slice %d was overwritten", round, k)
				}
			}
		}
	}
}

func TestAnArenaStopsAllocating(t *testing.T) {
	var arena Arena
	round := func() {
		arena.Reset()
		for n := range 100 {
			TakeCleared[float64](&arena, 10*n)
		}
	}
	round()
	if allocations := testing.AllocsPerRun(3, round); allocations > 0 {
		t.Errorf("%v allocations in a round like the last", allocations)
	}
}
