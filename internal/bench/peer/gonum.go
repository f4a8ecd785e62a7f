package peer

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const (
	// gonumEntries bounds rows × columns. lp.Simplex factors a dense basis afresh
	// at every pivot, and takes seconds beyond this.
	gonumEntries = 20_000
	// gonumLimit ends its solves early, since it can cycle even on tiny problems.
	gonumLimit = 2 * time.Second
	// gonumTolerance is on reduced costs, and is the default of Clp and HiGHS.
	gonumTolerance = 1e-7
)

// gonum returns lp.Simplex. It cannot be cancelled, so it too gets a process.
func (c Config) gonum(context.Context) (Peer, error) {
	gonum := Peer{Methods: func(in *Input) ([]Method, error) {
		if p, ok := in.Problem.(workload.General); !ok || entries(p.A) > gonumEntries {
			return nil, nil
		}
		path, err := in.mps()
		log := driverLog
		log.sign = workload.Sign(in.Problem)
		simplex := c.method("simplex", log, append(slices.Clone(c.Self), "gonum", path)...)
		return []Method{{simplex.Name, func(ctx context.Context, limit time.Duration) ([]workload.Answer, error) {
			return simplex.Run(ctx, min(limit, gonumLimit))
		}}}, err
	}}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "gonum.org/v1/gonum" {
				gonum.Version = module.Version
			}
		}
	}
	return gonum, nil
}

// ServeGonum solves an MPS file with lp.Simplex and writes a driver's log.
func ServeGonum(ctx context.Context, path string, out io.Writer) error {
	problem, err := workload.ReadLP(ctx, path)
	if err != nil {
		return err
	}
	c, a, b, offset := standardForm(problem)
	if len(b) == 0 || len(b) > len(c) {
		return fmt.Errorf("lp.Simplex cannot take %d rows and %d columns", len(b), len(c))
	}
	fmt.Fprintln(out, "solving")
	start := time.Now()
	objective, _, err := lp.Simplex(c, a, b, gonumTolerance, nil)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "seconds=%.9f\nobjective=%.17g\n", time.Since(start).Seconds(), objective+offset)
	return err
}

// standardForm restates p as: minimise cᵀx + offset subject to ax = b, x ≥ 0.
// It is far smaller than what lp.Convert makes, which splits every variable.
func standardForm(p *sketchlp.Problem) (c []float64, a *mat.Dense, b []float64, offset float64) {
	rows, cols := p.A.Dims()
	var columns []map[int]float64
	b, offset = make([]float64, rows), p.Offset
	emit := func(cost, sign float64, entries []float64) {
		column := map[int]float64{}
		for i, entry := range entries {
			column[i] = sign * entry
		}
		c, columns = append(c, sign*cost), append(columns, column)
	}
	add := func(cost, lower, upper float64, entries []float64) {
		origin := 0.0
		switch {
		case lower == upper:
			origin = lower
		case numeric.Finite(lower):
			origin = lower
			emit(cost, 1, entries)
			if numeric.Finite(upper) {
				columns[len(columns)-1][len(b)] = 1
				c, columns = append(c, 0), append(columns, map[int]float64{len(b): 1})
				b = append(b, upper-lower)
			}
		case numeric.Finite(upper):
			origin = upper
			emit(cost, -1, entries)
		default:
			emit(cost, 1, entries)
			emit(cost, -1, entries)
		}
		offset += origin * cost
		for i, entry := range entries {
			b[i] -= origin * entry
		}
	}
	for j := range cols {
		add(p.C[j], p.Lower[j], p.Upper[j], mat.Col(nil, j, p.A))
	}
	for i := range rows {
		activity := make([]float64, rows)
		activity[i] = -1
		add(0, p.RowLower[i], p.RowUpper[i], activity)
	}
	a = mat.NewDense(max(len(b), 1), max(len(columns), 1), nil)
	for j, column := range columns {
		for i, entry := range column {
			a.Set(i, j, entry)
		}
	}
	return c, a, b, offset
}
