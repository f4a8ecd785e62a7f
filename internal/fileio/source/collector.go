package source

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// forecastSlack multiplies the forecast capacity. Pages that are never
	// written cost no memory, while too small a capacity costs a copy of everything.
	forecastSlack = 1.25
	// collectorStep is the most items that a collector adds without a forecast, and that it
	// copies between two polls of the context.
	collectorStep = 1 << 20
)

// An Element is what the arrays of a matrix hold.
type Element interface {
	int32 | int | float32 | float64
}

// A Collector collects numbers whose count is not known beforehand. Growing a slice
// would leave several times the result as garbage. A collector allocates the size
// of the result if it can forecast that, and otherwise twice as much.
type Collector[T Element] struct {
	parts [][]T
	count int
}

// Len returns the number of items.
func (c *Collector[T]) Len() int { return c.count }

// Append adds items. It is for the Consume function of a Pipeline on t, which
// copies the items afterwards.
func (c *Collector[T]) Append(t *Text, items []T) {
	c.count += len(items)
	if items = c.fit(t, items); len(items) == 0 {
		return
	}
	extra := min(c.count, collectorStep)
	if t.fraction >= 1 {
		extra = 0
	} else if t.fraction > 0 {
		// A forecast may be wrong, so it may claim only a quarter of the memory.
		if total := forecastSlack * float64(c.count) / t.fraction; 4*8*total < float64(t.opts.Limits.Memory) {
			extra = int(total) - c.count
		}
	}
	c.parts = append(c.parts, memory.Reserve[T](len(items)+extra))
	c.fit(t, items)
}

// fit places items in the last part, and returns those that do not fit.
func (c *Collector[T]) fit(t *Text, items []T) (overflow []T) {
	if len(c.parts) == 0 {
		return items
	}
	last := &c.parts[len(c.parts)-1]
	low := len(*last)
	*last = (*last)[:min(low+len(items), cap(*last))]
	place := (*last)[low:]
	t.copies = append(t.copies, func() { copy(place, items) })
	return items[len(place):]
}

// Take returns the items in one slice, and empties the collector. If the context of t
// is done some may be missing, so callers check that afterwards.
func (c *Collector[T]) Take(t *Text) []T {
	parts, count := c.parts, c.count
	*c = Collector[T]{}
	if len(parts) == 1 && cap(parts[0]) <= 2*count {
		return parts[0]
	}
	all := memory.Unset[T](count)
	var to, from [][]T
	unfilled := all
	for _, part := range parts {
		for step := range slices.Chunk(part, collectorStep) {
			to, from, unfilled = append(to, unfilled), append(from, step), unfilled[len(step):]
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
