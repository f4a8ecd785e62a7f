package normal

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

const (
	// solvesPerIteration is what Mehrotra's method usually asks for.
	solvesPerIteration = 3
	// shortSolve is the number of iterations that a solve takes at least.
	shortSolve = 12
)

// An estimate is a solver's estimated time, in nanoseconds on one core. A solve
// includes the two products and the sweeps with which the driver surrounds it.
type estimate struct {
	update, solve float64
}

// SolvesPerUpdate tells Mehrotra's driver how many correctors will pay.
func (c estimate) SolvesPerUpdate() float64 { return c.update / max(c.solve, 1) }

func (c estimate) scaled(factor float64) estimate {
	return estimate{factor * c.update, factor * c.solve}
}

// IterationTime also tells a caller how much work another method may take meanwhile.
func (c estimate) IterationTime() float64 { return c.update + solvesPerIteration*c.solve }

// A workload is the size of a matrix, over all ranks so that they choose alike.
type workload struct {
	storage.Cost
	rows, storedCols, cols float64
	updates                float64 // that share the set-up
	// augmented says that a sparse factor is that of the augmented system.
	augmented bool
}

func measure(a *storage.Matrix) workload {
	stored, _, _ := a.Parts()
	rows, cols := a.Dims()
	_, storedCols := stored.Dims()
	c := stored.Cost()
	sums := []float64{c.Pass, c.Gram, c.Sketch, float64(storedCols), float64(cols)}
	a.Team().Sum(sums)
	c.Pass, c.Gram, c.Sketch = sums[0], sums[1], sums[2]
	return workload{Cost: c, rows: float64(rows), storedCols: sums[3], cols: sums[4]}
}

// driverCost is the driver's part of a solve.
func (w workload) driverCost() float64 { return 2*w.Pass + w.sweepCost() }

func (w workload) sweepCost() float64 { return w.cols * cost.DriverVariable }

func (w workload) denseBytes() float64 { return 8 * w.rows * w.rows }

func (w workload) sketchBytes(size sketchSize) float64 {
	bytes := w.denseBytes() + 8*w.rows*float64(size.width) + 4*w.storedCols*float64(size.nonzeros)
	if size.keeps {
		bytes += w.denseBytes()
	}
	return bytes
}

func (w workload) square() float64 { return w.rows * w.rows * cost.SquareEntry }

func (w workload) cholesky() float64 {
	return w.rows*w.rows*w.rows/6*cost.CholeskyProduct + 2*w.square()
}

func (w workload) dense() estimate {
	return estimate{w.Gram + w.cholesky(), w.driverCost() + w.square()}
}

// repaysAnalysis says whether a sparse factorisation could save more than
// it takes to set up.
func (w workload) repaysAnalysis() bool {
	const passes = 40                     // indexing and permuting A, in passes over it
	entries := min(w.rows*w.rows, w.Gram) // at about a nanosecond for each product
	setUp := cost.Analysis + cost.AnalysisRow*w.rows + cost.AnalysisEntry*entries + passes*w.Pass + w.Gram
	return w.updates*(w.cholesky()+solvesPerIteration*w.square()) > setUp
}

// sketched is the cost at the given mean number of CG steps in a solve.
func (w workload) sketched(size sketchSize, steps float64) estimate {
	heavyFraction := min(1, float64(size.heavy)/max(w.storedCols, 1))
	sketchEntries := float64(size.width) * w.rows
	draw := float64(size.nonzeros)*w.Sketch + sketchEntries*(w.rows/2*cost.GramProduct+2*cost.SquareEntry)
	if size.keeps {
		draw = draw/keptUpdates + 8*w.storedCols*cost.SolverVariable
	}
	return estimate{
		update: draw + heavyFraction*(w.Gram+2*w.Pass) + 4*w.storedCols*cost.SolverVariable + w.cholesky(),
		solve: w.driverCost() + steps*(w.Pass+w.square()) +
			1.5*(sketchEntries*cost.SquareEntry+heavyFraction*w.Pass+w.cols*cost.SolverVariable),
	}
}

// splitTime is the cost of choosing the heavy columns of the Woodbury solver, and copying them.
func (w workload) splitTime() float64 {
	const passes, sweeps = 6, 8
	return passes*w.Pass + sweeps*(w.storedCols+w.rows)*cost.SolverVariable
}

// capacitanceTime is the cost of the Woodbury solver's factor for so many heavy columns, in float32.
func (w workload) capacitanceTime(heavy float64) float64 {
	time := workload{rows: heavy}.cholesky()
	if w.Dense {
		time += heavy * heavy / 2 * w.Pass / max(w.storedCols, 1) / cost.DenseEntry * cost.GramProduct
	}
	return time * cost.SinglePrecision
}

// woodbury is the cost of the Woodbury solver where it works well, and its factor costs no more than its steps.
func (w workload) woodbury() estimate {
	const steps, passes = 3, 3
	solve := w.driverCost() + steps*passes*(w.Pass+w.rows*cost.SolverVariable)
	return estimate{w.splitTime() + solvesPerIteration*solve, solve}
}

// usualSteps is the mean number of CG steps in a solve. Each step cuts the error
// by about √(m/w), and the constants fit both Gaussian and real data.
func (s sketchSize) usualSteps(w workload) float64 {
	return 0.5 + 2/math.Log(max(float64(s.width)/max(w.rows, 1), 1.2))
}
