package memory

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

func TestUnsetBlocksAreAlignedAndSurviveCollection(t *testing.T) {
	type entry struct {
		index int32
		value float64
	}
	var blocks [][]entry
	for _, n := range []int{0, 1, 3, largeBlock/16 + 1, largeBlock} {
		block := Unset[entry](n)
		if len(block) != n || cap(block) != n || uintptr(unsafe.Pointer(unsafe.SliceData(block)))%8 != 0 {
			t.Fatalf("asked for %d and got %d of %d, at %p", n, len(block), cap(block), block)
		}
		for k := range block {
			block[k] = entry{int32(k), float64(n)}
		}
		blocks = append(blocks, block)
	}
	runtime.GC()
	clear(Unset[entry](largeBlock))
	for _, block := range blocks {
		for k, e := range block {
			if e != (entry{int32(k), float64(len(block))}) {
				t.Fatalf("entry %d of %d became %v", k, len(block), e)
			}
		}
	}
}

func TestWhatHoldsPointersIsNeverLeftUnset(t *testing.T) {
	for _, value := range []reflect.Type{
		reflect.TypeFor[string](), reflect.TypeFor[*int](), reflect.TypeFor[[1]*int](),
		reflect.TypeFor[struct{ inner struct{ list []int32 } }](),
	} {
		if !hasPointers(value) {
			t.Errorf("%v is taken for plain numbers", value)
		}
	}
}

func TestZerosAndGrowUntilCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	poller := poll.New(ctx)
	for range 3 {
		zeros := Zeros[float64](poller, largeBlock)
		if slices.ContainsFunc(zeros, func(v float64) bool { return v != 0 }) {
			t.Fatal("a reused block was not cleared")
		}
		for k := range zeros {
			zeros[k] = float64(k)
		}
		if grown := Grow(poller, zeros, 1); !slices.Equal(grown, zeros) || cap(grown) < 2*len(zeros) {
			t.Fatalf("grown to %d of %d, or with other values", len(grown), cap(grown))
		}
		runtime.GC()
	}
	cancel()
	if len(Zeros[float64](poller, largeBlock)) != largeBlock || poller.Err() == nil {
		t.Error("a cancellation went unnoticed, or changed the length")
	}
}
