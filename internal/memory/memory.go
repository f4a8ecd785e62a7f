// Package memory refuses allocations that cannot succeed, which would otherwise
// end the process, and makes large ones in a way that can be interrupted.
package memory

import (
	"errors"
	"fmt"
	"math"
)

const (
	// fallback is the limit where the system does not give one.
	fallback = 256 << 30
	// small allocations are not worth the system calls of a check.
	small = 64 << 20
)

// ErrTooLarge is wrapped by the errors of [Check].
var ErrTooLarge = errors.New("the problem is too large")

// Check returns an error if what, which takes the given bytes, cannot fit.
func Check(what string, bytes float64) error {
	if bytes <= small {
		return nil
	}
	if limit := min(float64(Limit()), math.MaxInt); bytes > limit {
		return fmt.Errorf("%s needs %.3g GB of memory, and this process can have %.3g GB: %w", what, bytes/1e9, limit/1e9, ErrTooLarge)
	}
	return nil
}
