// Package lp reads and writes linear programs in CPLEX LP format.
//
// Where programs differ over the format, [Read] follows these rules:
//
//   - Repeated terms add up, and a constant on the left moves to the right.
//   - A comment runs from a backslash to the end of the line, or from /* to */.
//   - A row may have two bounds, as in "1 <= x + y <= 3".
//   - A bound of 1e20 or more in size is infinite, with a warning if below 1e30.
//   - A variable's lower bound is 0 unless the file gives another, even under a
//     negative upper bound.
//   - A binary variable lies in [0, 1] and within any bounds that it is given.
//
// Nonlinear, SOS, indicator, semi-continuous and multi-objective content is refused
// with an error that wraps [errors.ErrUnsupported]. The LP format of lp_solve is a
// different one, and is refused too.
package lp
