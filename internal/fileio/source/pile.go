package source

import (
	"slices"

	"github.com/sketchlp/sketchlp/kernels"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

const (
	// pileSlack is the room reserved beyond a forecast. Pages that are never
	// written cost no memory, while too little room costs a copy of everything.
	pileSlack = 1.25
	// pileStep is the most items that a pile adds without a forecast, and that it
	// copies between two looks at the context.
	pileStep = 1 << 20
)

// An Element is what the arrays of a matrix hold.
type Element interface{ int32 | int | float64 }

// A Pile collects numbers whose count is not known beforehand. Growing a slice
// would leave several times the result as garbage; a pile takes the size of the
// result if it can forecast that, and otherwise twice.
type Pile[T Element] struct {
	parts [][]T
	count int
}

// Len returns the number of items.
func (p *Pile[T]) Len() int { return p.count }

// Append adds items, with which the given share of t has been read, or 0 if that
// is unknown. It is for the Consume function of a Pipeline, which copies the
// items afterwards.
func (p *Pile[T]) Append(t *Text, items []T, share float64) {
	p.count += len(items)
	if items = p.fit(t, items); len(items) == 0 {
		return
	}
	room := min(p.count, pileStep)
	if share >= 1 {
		room = 0
	} else if share > 0 {
		// A forecast may be wrong, so it may claim only a quarter of the memory.
		if total := pileSlack * float64(p.count) / share; 4*8*total < float64(t.opts.Limits.Memory) {
			room = int(total) - p.count
		}
	}
	p.parts = append(p.parts, memory.Reserve[T](len(items)+room))
	p.fit(t, items)
}

// fit places items in the last part, and returns those that it has no room for.
func (p *Pile[T]) fit(t *Text, items []T) (rest []T) {
	if len(p.parts) == 0 {
		return items
	}
	last := &p.parts[len(p.parts)-1]
	low := len(*last)
	*last = (*last)[:min(low+len(items), cap(*last))]
	place := (*last)[low:]
	t.copies = append(t.copies, func() { copy(place, items) })
	return items[len(place):]
}

// Take returns the items in one slice, and empties the pile. If the context of t
// is done some may be missing, so callers check that afterwards.
func (p *Pile[T]) Take(t *Text) []T {
	parts, count := p.parts, p.count
	*p = Pile[T]{}
	if len(parts) == 1 && cap(parts[0]) <= 2*count {
		return parts[0]
	}
	all := memory.Unset[T](count)
	var to, from [][]T
	rest := all
	for _, part := range parts {
		for step := range slices.Chunk(part, pileStep) {
			to, from, rest = append(to, rest), append(from, step), rest[len(step):]
		}
	}
	team := kernels.NewTeam(t.ctx, t.opts.Threads)
	defer team.Close()
	team.Run(len(from), func(k, _ int) {
		if team.Err() == nil {
			copy(to[k], from[k])
		}
	})
	return all
}
