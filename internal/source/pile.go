package source

import "slices"

const (
	// pileSlack is the room reserved beyond a forecast. Pages that are never
	// written cost no memory, while too little room costs a copy of everything.
	pileSlack = 1.25
	// pileStep is the most items that a pile adds without a forecast, and that it
	// copies between two looks at the context.
	pileStep = 1 << 20
)

// A Pile collects numbers whose count is not known beforehand. Growing a slice
// would leave several times the result as garbage; a pile takes the size of the
// result if it can forecast that, and otherwise twice.
type Pile[T int32 | int | float64] struct {
	parts [][]T
	count int
}

// Len returns the number of items.
func (p *Pile[T]) Len() int { return p.count }

// Append adds items, with which the given share of s has been read, or 0 if that
// is unknown.
func (p *Pile[T]) Append(s *Source, items []T, share float64) {
	p.count += len(items)
	if n := len(p.parts); n > 0 {
		last := p.parts[n-1]
		fits := min(len(items), cap(last)-len(last))
		p.parts[n-1], items = append(last, items[:fits]...), items[fits:]
	}
	if len(items) == 0 {
		return
	}
	room := min(p.count, pileStep)
	if share >= 1 {
		room = 0
	} else if share > 0 {
		// A forecast may be wrong, so it may claim only a quarter of the memory.
		if total := pileSlack * float64(p.count) / share; 4*8*total < float64(s.opts.Limits.Memory) {
			room = int(total) - p.count
		}
	}
	p.parts = append(p.parts, append(make([]T, 0, len(items)+room), items...))
}

// Take returns the items in one slice, and empties the pile. If the context of s
// is done it may return nil, so callers check that afterwards.
func (p *Pile[T]) Take(s *Source) []T {
	parts, count := p.parts, p.count
	*p = Pile[T]{}
	if len(parts) == 1 && cap(parts[0]) <= 2*count {
		return parts[0]
	}
	all := make([]T, 0, count)
	for i := range parts {
		for step := range slices.Chunk(parts[i], pileStep) {
			if s.ctx.Err() != nil {
				return nil
			}
			all = append(all, step...)
		}
		parts[i] = nil
	}
	return all
}
