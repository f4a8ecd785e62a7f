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

// A pool is the memory of one call.
type pool struct {
	mutex sync.Mutex
	limit float64 // 0 until the system has been asked
	// inUse is the sum over all the pool's budgets.
	inUse float64
	// crowded says that a claim was refused only because of concurrent tasks.
	crowded bool
}

// A budget adds up the estimated memory of one call, or of one of its concurrent tasks. A later
// claim for the same thing takes the place of the earlier, so only the largest counts.
type budget struct {
	// lasting is the arena of [Lasting].
	lasting *Arena

	*pool
	parent *budget
	claims map[string]float64
	total  float64
}

type budgetKey struct{}

// WithBudget returns a context whose claims may add up to so many bytes, or if
// that is 0 to what the process can have.
func WithBudget(ctx context.Context, limit int64) context.Context {
	return context.WithValue(ctx, budgetKey{}, &budget{pool: &pool{limit: float64(limit)}})
}

// Fork returns the context of a task that runs beside others. Its claims add to theirs.
func Fork(ctx context.Context) context.Context {
	parent := budgetOf(ctx)
	return context.WithValue(ctx, budgetKey{}, &budget{pool: parent.pool, parent: parent})
}

// Scope makes the claims that follow add to the earlier ones, whatever they are for, until release forgets them.
func Scope(ctx context.Context) (release func()) {
	b := budgetOf(ctx)
	b.mutex.Lock()
	defer b.mutex.Unlock()
	claims, total := b.claims, b.total
	b.claims = nil
	return func() {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		b.inUse -= b.total - total
		b.claims, b.total = claims, total
	}
}

// Crowded reports whether a claim has been refused that would have fitted if no other [Fork] had been at work.
func Crowded(ctx context.Context) bool {
	b := budgetOf(ctx)
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.crowded
}

// Claim returns an error if what, which takes the given bytes, cannot fit beside
// the earlier claims on the context's budget. Without a budget it is compared with the limit alone.
func Claim(ctx context.Context, what string, bytes float64) error {
	return budgetOf(ctx).claim(what, bytes, true)
}

// Fits reports whether [Claim] would succeed if no other [Fork] were at work. A choice that
// rests on it therefore does not depend on the threads.
func Fits(ctx context.Context, what string, bytes float64) bool {
	return budgetOf(ctx).claim(what, bytes, false) == nil
}

func budgetOf(ctx context.Context) *budget {
	if b, ok := ctx.Value(budgetKey{}).(*budget); ok {
		return b
	}
	return &budget{pool: new(pool)}
}

func (b *budget) claim(what string, bytes float64, keep bool) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	earlier := b.claims[what]
	if bytes <= earlier {
		return nil
	}
	alone, together := -earlier, b.inUse-earlier
	for owner := b; owner != nil; owner = owner.parent {
		alone += owner.total
	}
	if err := b.check(what, bytes, alone); err != nil || !keep {
		return err
	}
	if together > alone+1 { // by more than rounding
		if err := b.check(what, bytes, together); err != nil {
			b.crowded = true
			return err
		}
	}
	if b.claims == nil {
		b.claims = make(map[string]float64)
	}
	b.claims[what], b.total, b.inUse = bytes, b.total-earlier+bytes, together+bytes
	return nil
}

// check returns an error if the bytes do not fit beside the others.
func (p *pool) check(what string, bytes, others float64) error {
	if p.limit == 0 && others+bytes > small {
		p.limit = float64(Limit())
	}
	if limit := min(p.limit, math.MaxInt); limit > 0 && others+bytes > limit {
		return fmt.Errorf("%s needs %s of memory, and only %s is left of %s: %w", what, inUnits(bytes), inUnits(max(limit-others, 0)), inUnits(limit), ErrTooLarge)
	}
	return nil
}

func inUnits(bytes float64) string {
	if bytes < 1e8 {
		return fmt.Sprintf("%.3g MB", bytes/1e6)
	}
	return fmt.Sprintf("%.3g GB", bytes/1e9)
}
