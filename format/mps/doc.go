// Package mps reads and writes linear programs in MPS format.
//
// [Read] tells fixed columns from free format by itself. Where programs differ
// over the format, it follows these rules:
//
//   - The first N row is the objective, unless OBJNAME names another. Other N
//     rows are kept as rows without bounds.
//   - The objective's constant is minus the right-hand side of its row.
//   - A bound of 1e20 or more in size is infinite, with a warning if below 1e30.
//   - A negative upper bound on a column with no lower bound makes the lower
//     bound −∞, with a warning.
//   - An integer column with no bounds lies in [0, 1].
//   - A column that appears only in BOUNDS is added, with a warning.
//   - Repeated entries add up.
//   - Only the first set in each of RHS, RANGES and BOUNDS counts.
//
// Quadratic, cone, SOS, indicator and semi-continuous content is refused with an
// error that wraps [errors.ErrUnsupported].
package mps
