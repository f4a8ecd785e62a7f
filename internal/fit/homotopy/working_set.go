package homotopy

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// A member is a column of the working set.
type member struct {
	column int
	// u is its penalty, and du the change in that over the move in hand.
	u, du float64
	// An active member has x, with the sign 0 if it is free to take either, and a row of the factor.
	x, sign float64
	row     int
	// An inactive one has its correlation. It is blocked while it cannot be exchanged for the active
	// columns that span it, and marginal if it was among the worse candidates.
	c                 float64
	blocked, marginal bool
}

// A workingSet has the active columns first, so that their products with the others are one block of gram.
type workingSet struct {
	members []member
	active  int
	columns columns
	gram    blas64.General // the lower triangle
}

// values returns x on the active columns.
func (w *workingSet) values() []float64 {
	x := make([]float64, w.active)
	for i := range x {
		x[i] = w.members[i].x
	}
	return x
}

// square returns ‖aᵢ‖².
func (w *workingSet) square(i int) float64 { return w.gram.Data[i*w.gram.Stride+i] }

// swap exchanges the places i ≤ j.
func (w *workingSet) swap(i, j int) {
	if i == j {
		return
	}
	w.members[i], w.members[j] = w.members[j], w.members[i]
	w.columns.swap(i, j)
	g, stride := w.gram.Data, w.gram.Stride
	a, b := numeric.Row(w.gram, i), numeric.Row(w.gram, j)
	for k := range i {
		a[k], b[k] = b[k], a[k]
	}
	a[i], b[j] = b[j], a[i]
	for k := i + 1; k < j; k++ {
		g[k*stride+i], b[k] = b[k], g[k*stride+i]
	}
	for k := j + 1; k < len(w.members); k++ {
		g[k*stride+i], g[k*stride+j] = g[k*stride+j], g[k*stride+i]
	}
}

// retain drops the inactive members that are not wanted.
func (w *workingSet) retain(wanted func(column int) bool) {
	for i := len(w.members) - 1; i >= w.active; i-- {
		if last := len(w.members) - 1; !wanted(w.members[i].column) {
			w.swap(i, last)
			w.members = w.members[:last]
		}
	}
	w.gram.Rows, w.gram.Cols = len(w.members), len(w.members)
}

// extend appends inactive members.
func (w *workingSet) extend(added []int) error {
	if len(added) == 0 {
		return nil
	}
	kept, total := len(w.members), len(w.members)+len(added)
	for _, j := range added {
		w.members = append(w.members, member{column: j})
	}
	w.gram = reserveTriangle(w.gram, total)
	w.gram.Rows, w.gram.Cols = total, total
	return w.columns.replace(kept, added, numeric.Block(w.gram, kept, 0, len(added), total))
}
