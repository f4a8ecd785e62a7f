package lpfile

import (
	"bytes"
	"math"
	"strconv"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

const (
	// Infinity is the size from which a bound in a file means no bound, as it does
	// to CPLEX and HiGHS.
	Infinity = 1e20

	// UsualInfinity is what programs write for no bound. From this size on a number
	// can mean nothing else, so it is read without a warning.
	UsualInfinity = 1e30

	// InfinityRule ends a message about an infinity that the file may give as a number.
	InfinityRule = " (a size of 1e20 or more is infinite)"
)

// Bound returns what a number means as a bound.
func Bound(v float64) float64 {
	if math.Abs(v) >= Infinity {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// Attainable reports whether each bound, taken alone, admits some number.
func Attainable(lower, upper float64) bool { return lower < math.Inf(1) && upper > math.Inf(-1) }

// IsInfinity reports whether a word spells infinity.
func IsInfinity(word []byte) bool {
	return len(word) == 3 && bytes.EqualFold(word, []byte("inf")) || len(word) == 8 && bytes.EqualFold(word, []byte("infinity"))
}

// ParseNumber reads a whole word as a decimal number, whose exponent may have
// Fortran's D, or as a signed infinity. It never gives NaN.
func ParseNumber(word []byte) (float64, bool) {
	v, n := source.ScanFloat(word, '.')
	switch {
	case n == len(word):
		return v, n > 0
	case n > 0 && word[n]|0x20 == 'd':
		text := append(make([]byte, 0, 32), word...)
		text[n] = 'e'
		return source.ParseFloat(text)
	case word[0] == '-':
		return math.Inf(-1), IsInfinity(word[1:])
	}
	return math.Inf(1), IsInfinity(bytes.TrimPrefix(word, []byte("+")))
}

// AppendNumber appends the shortest digits that read back as v.
func AppendNumber(b []byte, v float64) []byte {
	if math.Abs(v) < 1e9 && v == math.Trunc(v) {
		return strconv.AppendInt(b, int64(v), 10)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}
