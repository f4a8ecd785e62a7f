package engine

import "github.com/sketchlp/sketchlp/internal/linalg/storage"

// Screens reports whether working sets are allowed. The paper's methods keep
// their guarantees only on a problem that does not change.
func (s *Job) Screens() bool { return !s.NoWorkingSet && s.Method == Mehrotra }

// IterationCost is a rough time for one iteration on a, in nanoseconds, by which
// to weigh a working set against a pass over all the columns.
func IterationCost(a *storage.Matrix) float64 {
	const (
		passes     = 8     // products with A
		perColumn  = 30    // the driver's sweeps
		perEntry   = 3     // of the normal matrix
		perProduct = 0.006 // m³ of these in its factorisation
	)
	stored, _, _ := a.Parts()
	rows, cols := a.Dims()
	cost, m := stored.Cost(), float64(rows)
	overColumns := []float64{cost.Gram + passes*cost.Pass + perColumn*float64(cols)}
	a.Team().Sum(overColumns)
	return overColumns[0] + m*m*(perEntry+m*perProduct)
}
