package mps

import (
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp/format"
)

// longName is the number of bytes from which Clp 1.17 misreads a name.
const longName = 160

// negate changes the view's own copy of the costs.
func (w *writer) negate() {
	for j, c := range w.C {
		w.C[j] = 0 - c // never −0
	}
	w.Offset, w.Maximize = -w.Offset, false
	w.Warnf("the objective is negated and minimised, so its optimal value has the opposite sign")
}

// caution reports what other solvers will misread.
func (w *writer) caution(tell func(*format.Error)) {
	if w.Maximize {
		tell(&format.Error{Option: format.OptionNegate, Message: "only OBJSENSE says that this is a maximisation: Clp ignores it and minimises, and GLPK refuses the file"})
	}
	if w.Offset != 0 {
		tell(&format.Error{Message: fmt.Sprintf("GLPK takes the objective's constant for %v, where Clp and HiGHS take it for %v", -w.Offset, w.Offset)})
	}
	isLong := func(name string) bool { return len(name) >= longName }
	if isLong(w.Name) || slices.ContainsFunc(w.RowNames, isLong) || slices.ContainsFunc(w.ColumnNames, isLong) {
		tell(&format.Error{Option: format.OptionFixed, Message: fmt.Sprintf("some names have %d bytes or more, which Clp misreads", longName)})
	}
}
