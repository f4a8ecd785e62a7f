package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/table"
)

// A Summary says how a fit went. For a model of several planes the objectives
// and counts are sums, and the status and other measures are the worst.
type Summary struct {
	sketchlp.Report

	// Exact says that the weights were solved for on their support, so that all
	// others are exactly zero, and that they meet each optimality condition on that
	// face. Otherwise tiny weights may stand for zeros. Status alone says if they are optimal.
	Exact bool
}

// A Plane is the affine function w·x + b.
type Plane struct {
	// Index lists the features with a nonzero weight, from 0 and in increasing
	// order, and Value holds their weights.
	Index []int
	Value []float64

	Intercept float64

	// Objective is the plane's own loss and penalty on the training data.
	Objective float64
}

func planeOf(weights []float64, intercept, objective float64) Plane {
	p := Plane{Intercept: intercept, Objective: objective}
	if count := floats.Count(func(w float64) bool { return w != 0 }, weights); count > 0 {
		p.Index, p.Value = memory.Reserve[int](count), memory.Reserve[float64](count)
	}
	for j, w := range weights {
		if w != 0 {
			p.Index, p.Value = append(p.Index, j), append(p.Value, w)
		}
	}
	return p
}

// Weight returns the weight of feature j.
func (p Plane) Weight(j int) float64 {
	if k, found := slices.BinarySearch(p.Index, j); found {
		return p.Value[k]
	}
	return 0
}

// A Schema records how the training data was read, so that other data can be
// read alike. It is saved with a model. A fit to a plain matrix sets only Features.
type Schema struct {
	// Features is the number of columns of the data.
	Features int
	// Names are those of the features, or nil.
	Names []string
	// Target is the column that held the labels or responses, if one did.
	Target string
	// ZeroBased says that a LIBSVM file gave its first feature index 0, not 1.
	ZeroBased bool
	// Encoding says how the columns of a [table.Data] became the features, and is otherwise nil.
	Encoding *table.Encoding
}

func summaryOf(s *l1.Solution) Summary { return Summary{sketchlp.Report(s.Report), s.Exact} }

// jointSummary returns the status and measures of a model, given those of its planes.
func jointSummary(planes []Summary) Summary {
	total := Summary{Report: sketchlp.Report{Status: sketchlp.Optimal}, Exact: true}
	for _, s := range planes {
		if total.Status == sketchlp.Optimal || engine.StoppedEarly(s.Status) {
			total.Status, total.Reason = s.Status, s.Reason
		}
		total.Objective += s.Objective
		total.DualObjective += s.DualObjective
		total.PrimalResidual = math.Max(total.PrimalResidual, s.PrimalResidual)
		total.DualResidual = math.Max(total.DualResidual, s.DualResidual)
		total.Gap = math.Max(total.Gap, s.Gap)
		total.Exact = total.Exact && s.Exact
	}
	return total
}

var errNilModel = errors.New("the model is nil")

func (s *Schema) checkPlanes(planes []Plane) error {
	if s.Features < 0 || s.Features == 0 && s.Encoding == nil || s.Features > math.MaxInt32 {
		return fmt.Errorf("the model has %d features", s.Features)
	}
	if s.Names != nil && len(s.Names) != s.Features {
		return fmt.Errorf("the model has %d names for %d features", len(s.Names), s.Features)
	}
	for _, p := range planes {
		if err := checkVector(p.Value, "weight", len(p.Index), "indices"); err != nil {
			return err
		}
		if n := len(p.Index); !increasing(p.Index) || n > 0 && (p.Index[0] < 0 || p.Index[n-1] >= s.Features) {
			return fmt.Errorf("the indices of the weights must increase, and lie between 0 and %d", s.Features-1)
		}
		if !numeric.Finite(p.Intercept) {
			return fmt.Errorf("the intercept is %v", p.Intercept)
		}
	}
	return s.checkEncoding()
}

func increasing[T cmp.Ordered](v []T) bool {
	for k := 1; k < len(v); k++ {
		if !(v[k-1] < v[k]) {
			return false
		}
	}
	return true
}

// scores evaluates checked planes on the caller's data.
func (s *Schema) scores(planes []Plane, x mat.Matrix) (scores *mat.Dense, err error) {
	defer mapped.Guard(x, &scores, &err)()
	if x, err = s.features(context.Background(), x); err != nil {
		return nil, err
	}
	if _, _, err := dimsOf(x); err != nil {
		return nil, err
	}
	rows, err := design.NewRows(context.Background(), x)
	if err != nil {
		return nil, err
	}
	if rows.Features != s.Features {
		return nil, fmt.Errorf("the data has %d features, but the model has %d", rows.Features, s.Features)
	}
	if err := memory.Claim(context.Background(), "the table of scores", 8*float64(rows.Samples)*float64(len(planes))); err != nil {
		return nil, err
	}
	return scoresOf(nil, rows, planes)
}

// scoresOf returns w·x + b, with a row for each sample and a column for each plane.
func scoresOf(team *kernels.Team, rows *design.Rows, planes []Plane) (*mat.Dense, error) {
	scores := mat.NewDense(rows.Samples, len(planes), nil)
	for k, p := range planes {
		column, err := rows.MulSparse(team, p.Index, p.Value)
		if err != nil {
			return nil, err
		}
		floats.AddConst(p.Intercept, column)
		scores.SetCol(k, column)
	}
	return scores, nil
}

// oneRow returns a sample as a matrix.
func oneRow(sample []float64) mat.Matrix {
	if len(sample) == 0 {
		return design.NoFeatures(1)
	}
	return mat.NewDense(1, len(sample), sample)
}
