package memory

import (
	"context"
	"sync"
	"weak"
)

// A short call in a program with a small heap would spend a third of its time on page faults and
// collections. So the arenas of one call pass to the next, unless the collector frees them first.

// recycledWords is the most that an arena keeps between calls.
const recycledWords = 4 << 20

// Arenas is the memory of one call into the library.
type Arenas struct {
	// Subproblem and Face last from one fit of a path to the next, and are reset by their users.
	Subproblem, Face Arena
	// lasting is never reset before the call ends, and so leaves to the heap what would take it beyond recycledWords.
	lasting Arena
}

// idle lists the arenas that no call has. The pool keeps each alive through one more collection. It cannot serve as
// the list, since it hides its latest entry from a goroutine that has moved to another processor.
var idle struct {
	sync.Mutex
	arenas []weak.Pointer[Arenas]
	pool   sync.Pool
}

// Borrow returns the arenas for a call whose context is from [WithBudget].
func Borrow(ctx context.Context) (a *Arenas) {
	idle.Lock()
	defer idle.Unlock()
	for last := len(idle.arenas) - 1; a == nil && last >= 0; last-- {
		a, idle.arenas = idle.arenas[last].Value(), idle.arenas[:last]
	}
	if a == nil {
		a = &Arenas{lasting: Arena{limit: recycledWords}}
	}
	budgetOf(ctx).lasting = &a.lasting
	return a
}

// Return ends the life of every slice that was taken from the arenas, and of the arenas of ctx.
func (a *Arenas) Return(ctx context.Context) {
	budgetOf(ctx).lasting = nil
	for _, arena := range [...]*Arena{&a.Subproblem, &a.Face, &a.lasting} {
		if arena.capacity() > recycledWords {
			arena.blocks = nil
		}
		arena.Reset()
		arena.reused = false
	}
	idle.Lock()
	defer idle.Unlock()
	idle.arenas = append(idle.arenas, weak.Make(a))
	idle.pool.Put(a)
}

// Lasting returns an arena for the call's own goroutine, whose slices live until the call ends and must not
// reach its caller. It is nil, which stands for the heap, in a [Fork] or if nothing was borrowed.
func Lasting(ctx context.Context) *Arena { return budgetOf(ctx).lasting }
