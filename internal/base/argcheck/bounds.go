package argcheck

import (
	"fmt"
	"math"
)

// Bounds returns an error if a bound is NaN, or infinite on the wrong side. They may cross.
func Bounds(lower, upper float64) error {
	if !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return fmt.Errorf("the bounds are %v and %v", lower, upper)
	}
	return nil
}
