// Package tableau gives the rows and columns of the simplex tableau B⁻¹[A I], for a basis B
// that changes one column at a time. The simplex methods and crossover both work on it.
//
// Variable j < n is column j of A. Variable n + i is the logical sᵢ of row i, with Ax + s = 0.
package tableau

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/lu"
)

// An Entry is a nonzero of a sparse vector.
type Entry = lu.Entry

// Nonbasic is the slot of a variable outside the basis.
const Nonbasic = -1

// A Tableau is a matrix with a factored basis.
type Tableau struct {
	lu.Factor
	// Columns is Aᵀ, and A is M×N.
	Columns *csr.Matrix
	M, N    int
	// Basic has the variable in each slot, and Slot is its inverse. Factorize renumbers the slots.
	Basic, Slot []int32
	// Pivots counts the exchanges.
	Pivots int
	// Progress, if set, is called by Stop a few times for each second of work.
	Progress func()

	poller   *poll.Poller
	polled   float64 // the part of Work that the poller has counted
	reported float64 // the work at the last call of Progress
	pivoting lu.Pivoting
	// factored is false until there is a basis, and after an exchange that must not be built on.
	factored bool

	pricer
	column, inverseRow []Entry
	candidates         []int32
}

// usualPivoting favours sparsity. Each sign of instability raises the threshold.
var usualPivoting = lu.Pivoting{Threshold: 0.1, Smallest: 1e-11}

// Reset makes t a tableau of the matrix whose transpose is given, with no basis yet. It keeps its storage.
func (t *Tableau) Reset(columns *csr.Matrix) {
	t.Factor.Reset(columns)
	t.N, t.M = columns.Dims()
	t.Columns, t.Basic, t.Slot, t.pivoting, t.factored = columns, t.Basic[:0], memory.Reuse(t.Slot, t.N+t.M), usualPivoting, false
	t.pricer = pricer{row: t.row, dense: memory.Reuse(t.dense, t.M)}
}

// Watch sets the context that [Tableau.Stop] polls, and whose budget memory is claimed from.
func (t *Tableau) Watch(ctx context.Context) { t.poller, t.polled = poll.New(ctx), t.Work }

// reportInterval is the work between calls of Progress, in nanoseconds.
const reportInterval = 3e8

// Stop returns the context's error, once the work since the last poll calls for another.
func (t *Tableau) Stop() error {
	t.poller.Stop(int(t.Work - t.polled))
	t.polled = t.Work
	if t.Progress != nil && t.Work >= t.reported+reportInterval {
		t.reported = t.Work
		t.Progress()
	}
	return t.poller.Err()
}

// Select makes a basis of as many candidates as are independent, and of logicals. A column
// that leaves no pivot of the smallest size counts as dependent. It takes over candidates.
func (t *Tableau) Select(candidates []int32, smallest float64) error {
	basic, err := t.Factor.Factorize(t.poller, candidates, lu.Pivoting{Threshold: t.pivoting.Threshold, Smallest: max(smallest, t.pivoting.Smallest)})
	t.factored = err == nil
	if err != nil {
		return err
	}
	t.Basic = append(t.Basic[:0], basic...)
	for j := range t.Slot {
		t.Slot[j] = Nonbasic
	}
	for slot, j := range basic {
		t.Slot[j] = int32(slot)
	}
	t.repartition()
	t.polled = t.Work
	return nil
}

// Factorize factors the basis afresh. If it is singular, logicals replace some of its variables.
func (t *Tableau) Factorize() (singular bool, err error) {
	t.candidates = append(t.candidates[:0], t.Basic...)
	logicals := t.logicals()
	err = t.Select(t.candidates, 0)
	return t.logicals() > logicals, err
}

func (t *Tableau) logicals() (count int) {
	for _, slot := range t.Slot[t.N:] {
		if slot != Nonbasic {
			count++
		}
	}
	return count
}

// Stale reports whether to factorise before the next exchange. The caller is taken to make
// two passes over the matrix when it does.
func (t *Tableau) Stale() bool {
	return !t.factored || t.Factor.Stale(cost.PricedEntry*float64(2*t.Columns.NNZ()+8*(t.M+t.N)))
}

// Invalidate makes the factors stale.
func (t *Tableau) Invalidate() { t.factored = false }

// Distrust is Invalidate for factors that have lost their accuracy. If they have few updates,
// the next get safer pivots.
func (t *Tableau) Distrust() {
	const fewUpdates, safest = 10, 0.9
	t.Invalidate()
	if t.Updates() < fewUpdates {
		t.pivoting.Threshold = min(3*t.pivoting.Threshold, safest)
	}
}

// Column returns the column B⁻¹aⱼ of a nonbasic variable, by slot. It lasts until the next call.
func (t *Tableau) Column(variable int32) []Entry {
	t.column = t.SolveEntering(t.column, variable)
	return t.column
}

// InverseRow returns the row of B⁻¹ for a slot. It lasts until the next call.
func (t *Tableau) InverseRow(slot int32) []Entry {
	t.inverseRow = t.SolveLeaving(t.inverseRow, slot)
	return t.inverseRow
}

// AppendColumn appends the column of [A I] for a variable, times a factor.
func (t *Tableau) AppendColumn(dst []Entry, variable int32, factor float64) []Entry {
	if int(variable) >= t.N {
		return append(dst, Entry{Index: variable - int32(t.N), Value: factor})
	}
	index, value := t.Columns.Row(int(variable))
	for k, i := range index {
		dst = append(dst, Entry{Index: i, Value: factor * value[k]})
	}
	return dst
}

// Exchange puts a variable in a slot. The last calls of Column and InverseRow must have been
// for these two, and pivot is the entry where they meet.
func (t *Tableau) Exchange(slot, entering int32, pivot float64) {
	leaving := t.Basic[slot]
	t.Update(slot, pivot)
	t.Basic[slot], t.Slot[entering], t.Slot[leaving] = entering, slot, Nonbasic
	t.moveColumn(entering)
	t.moveColumn(leaving)
	t.Pivots++
	t.Work += cost.Pivot
}

// At returns an entry of a sparse vector.
func At(v []Entry, index int32) float64 {
	for _, e := range v {
		if e.Index == index {
			return e.Value
		}
	}
	return 0
}

// Agree reports whether a pivot came out the same from its row and from its column. If not,
// the factors have lost their accuracy.
func Agree(inRow, inColumn float64) bool {
	const relativeError = 1e-7
	return math.Abs(inRow-inColumn) <= relativeError*math.Abs(inRow)
}
