package memory

import (
	"context"
	"testing"
)

func TestALastingArenaIsBounded(t *testing.T) {
	ctx := WithBudget(context.Background(), 0)
	arenas := Borrow(ctx)
	lasting := Lasting(ctx)
	if lasting == nil || Lasting(Fork(ctx)) != nil {
		t.Fatal("the call, and it alone, must have the arena")
	}
	var taken [][]float64
	for k := range 12 {
		taken = append(taken, TakeCleared[float64](lasting, recycledWords/4))
		taken[k][k] = 1
	}
	for k, v := range taken {
		if v[k] != 1 || k > 0 && v[k-1] != 0 {
			t.Errorf("slice %d is shared", k)
		}
	}
	if lasting.capacity() == 0 || lasting.capacity() > recycledWords {
		t.Errorf("the arena has %d words", lasting.capacity())
	}
	Take[float64](&arenas.Subproblem, 2*recycledWords)
	arenas.Return(ctx)
	if Lasting(ctx) != nil || arenas.Subproblem.capacity() > 0 {
		t.Error("a large arena outlives its call")
	}
}
