package tableau

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// A Status says where a variable is in a basic solution.
type Status uint8

const (
	// AtLower and AtUpper are nonbasic at a bound.
	AtLower Status = iota
	AtUpper
	// Free is nonbasic at zero, with no bound to be at.
	Free
	Basic
)

// Mirrored returns the status of minus the variable, such as that of a row from its logical's.
func (s Status) Mirrored() Status {
	if s <= AtUpper {
		return AtUpper - s
	}
	return s
}

// Far is the distance from which a bound is taken to stand for infinity. It still holds, but no
// variable is moved there unless the objective gains: the rest of its rows would be lost in rounding.
const Far = 1e8

// Data holds the cost and the bounds of every variable, logicals included.
type Data struct{ Cost, Lower, Upper []float64 }

// Reset makes d zeros for so many variables. It keeps its storage.
func (d *Data) Reset(variables int) {
	*d = Data{memory.Reuse(d.Cost, variables), memory.Reuse(d.Lower, variables), memory.Reuse(d.Upper, variables)}
}

// CopyFrom makes d the same as other.
func (d Data) CopyFrom(other Data) {
	copy(d.Cost, other.Cost)
	copy(d.Lower, other.Lower)
	copy(d.Upper, other.Upper)
}

// Home is [Home] for variable j.
func (d Data) Home(j int) Status { return Home(d.Lower[j], d.Upper[j]) }

// Home returns where a variable rests if nothing else decides: at its bound nearer zero, or
// at zero if both are far.
func Home(lower, upper float64) Status {
	switch {
	case lower <= -Far && upper >= Far:
		return Free
	case -lower <= upper:
		return AtLower
	}
	return AtUpper
}
