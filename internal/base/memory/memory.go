// Package memory refuses allocations that cannot succeed, which would otherwise
// end the process, and makes large ones in a way that can be interrupted.
package memory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
)

const (
	// fallback is the limit where the system does not give one.
	fallback = 256 << 30
	// small totals are not worth the system calls that find the limit.
	small = 64 << 20
)

// ErrTooLarge is wrapped by the errors of [Claim].
var ErrTooLarge = errors.New("the problem is too large")

// A budget adds up the estimated memory of one call. A later claim for the same
// thing takes the place of the earlier, so only the largest counts.
type budget struct {
	mutex  sync.Mutex
	limit  float64 // 0 until the system has been asked
	claims map[string]float64
	total  float64
}

type budgetKey struct{}

// WithBudget returns a context whose claims may add up to so many bytes, or if
// that is 0 to what the process can have.
func WithBudget(ctx context.Context, limit int64) context.Context {
	return context.WithValue(ctx, budgetKey{}, &budget{limit: float64(limit)})
}

// Claim returns an error if what, which takes the given bytes, cannot fit beside
// the earlier claims on the context's budget. Without a budget it is compared with the limit alone.
func Claim(ctx context.Context, what string, bytes float64) error {
	return budgetOf(ctx).claim(what, bytes, true)
}

// Fits reports whether [Claim] would succeed.
func Fits(ctx context.Context, what string, bytes float64) bool {
	return budgetOf(ctx).claim(what, bytes, false) == nil
}

func budgetOf(ctx context.Context) *budget {
	if b, ok := ctx.Value(budgetKey{}).(*budget); ok {
		return b
	}
	return new(budget)
}

func (b *budget) claim(what string, bytes float64, keep bool) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	others := b.total - b.claims[what]
	if bytes <= b.claims[what] {
		return nil
	}
	if b.limit == 0 && others+bytes > small {
		b.limit = float64(Limit())
	}
	if limit := min(b.limit, math.MaxInt); limit > 0 && others+bytes > limit {
		return fmt.Errorf("%s needs %s of memory, and only %s is left of %s: %w", what, inUnits(bytes), inUnits(max(limit-others, 0)), inUnits(limit), ErrTooLarge)
	}
	if keep {
		if b.claims == nil {
			b.claims = make(map[string]float64)
		}
		b.claims[what], b.total = bytes, others+bytes
	}
	return nil
}

func inUnits(bytes float64) string {
	if bytes < 1e8 {
		return fmt.Sprintf("%.3g MB", bytes/1e6)
	}
	return fmt.Sprintf("%.3g GB", bytes/1e9)
}
