package tripwire

import (
	"context"
	"iter"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// closely is an interval at which even a small problem's passes are given up.
const closely = 16

// Closely returns a context under which small problems behave as large ones do.
func Closely(parent context.Context) context.Context { return poll.WithInterval(parent, closely) }

// Everywhere yields contexts that are cancelled at the first look, the second and
// so on, each with the number of that look. The step from one to the next is the
// share 1/growth of it. It ends once the loop's body has finished without tripping one.
func Everywhere(parent context.Context, growth int64) iter.Seq2[int64, context.Context] {
	return func(yield func(int64, context.Context) bool) {
		for k, tripped := int64(1), true; tripped; k += 1 + k/growth {
			tripped = false
			if !yield(k, New(parent, func(look int64) bool { tripped = look == k; return tripped })) {
				return
			}
		}
	}
}
