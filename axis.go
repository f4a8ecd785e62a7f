package sketchlp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// An axis is the rows or the columns of a problem.
type axis struct {
	noun  string
	count int
	names []string
}

// describe names a row or column in a message.
func (a axis) describe(k int) string {
	if k < len(a.names) && a.names[k] != "" {
		return fmt.Sprintf("%s %q", a.noun, a.names[k])
	}
	return fmt.Sprintf("%s %d", a.noun, k)
}

func (a axis) checkLength(field string, length int, absent bool) error {
	if length != a.count && !absent {
		return fmt.Errorf("%s has %d entries for %d %ss", field, length, a.count, a.noun)
	}
	return nil
}

// checkValues refuses every value that is neither finite nor the allowed one.
func (a axis) checkValues(field string, values []float64, allowed float64) error {
	k := slices.IndexFunc(values, func(v float64) bool { return !numeric.Finite(v) && v != allowed })
	switch {
	case k < 0:
		return a.checkLength(field, len(values), false)
	case k < len(a.names):
		return fmt.Errorf("%s[%d], of %s, is %v", field, k, a.describe(k), values[k])
	}
	return fmt.Errorf("%s[%d] is %v", field, k, values[k])
}

// bounds sets dst to the given bounds, or to fallback throughout if they are nil.
func (a axis) bounds(dst *[]float64, field string, given []float64, fallback, missing float64) error {
	*dst = given
	if given == nil {
		*dst = numeric.Filled(a.count, fallback)
	}
	return a.checkValues(field, *dst, missing)
}

func (a axis) checkIndex(k int) error {
	if k < 0 || k >= a.count {
		return fmt.Errorf("there is no %s %d among %d", a.noun, k, a.count)
	}
	return nil
}

// checkEntries checks a sparse vector along the axis.
func (a axis) checkEntries(index []int, values []float64) error {
	if len(index) != len(values) {
		return fmt.Errorf("there are %d values for %d %ss", len(values), len(index), a.noun)
	}
	mass := 0.0 // bounds the sum of any repeated entries
	for k, at := range index {
		if err := cmp.Or(a.checkIndex(at), checkFinite("an entry", values[k])); err != nil {
			return err
		}
		mass += math.Abs(values[k])
	}
	return checkFinite("the sum of the entries", mass)
}

// withName returns the names with one more. They stay nil while none is given.
func (a axis) withName(name string) []string {
	if a.names == nil && name == "" {
		return nil
	}
	return append(append(a.names, make([]string, a.count-len(a.names))...), name)
}
