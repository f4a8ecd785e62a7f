package ml

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/base/topk"
)

// A description lists at most shownWeights of a model, and shownCoefficients for each level of an inference.
const shownWeights, shownCoefficients = 30, 60

// String returns a line on the model, and a table of its largest weights that fits in 80 columns.
func (m *SVM) String() string {
	if err := m.check(); err != nil {
		return err.Error()
	}
	titles := m.ClassNames()
	return m.describe("ℓ1-SVM", m.Planes, "class", titles[len(titles)-len(m.Planes):])
}

// String is like [SVM.String].
func (m *Quantile) String() string {
	if err := m.check(); err != nil {
		return err.Error()
	}
	var titles []string
	for _, tau := range m.Taus {
		titles = append(titles, fmt.Sprint(tau))
	}
	return m.describe("quantile regression", m.Planes, "tau", titles)
}

func (s *Schema) describe(kind string, planes []Plane, heading string, titles []string) string {
	var index []int
	var value []float64
	for _, p := range planes {
		index, value = append(index, p.Index...), append(value, p.Value...)
	}
	row := func(name string, k int) []string {
		cells := []string{name}
		for _, p := range planes {
			cells = append(cells, fmt.Sprintf("%.7g", p.coefficient(k)))
		}
		return cells
	}
	used, rows := topk.ByMagnitude(index, value), [][]string{append([]string{heading}, titles...), row("intercept", 0)}
	for _, j := range slices.Sorted(slices.Values(used[:min(len(used), shownWeights)])) {
		rows = append(rows, row(s.FeatureName(j), 1+j))
	}
	if len(used) > shownWeights {
		rows = append(rows, []string{fmt.Sprintf("and %d smaller", len(used)-shownWeights)})
	}
	return fmt.Sprintf("%s, on %d of %d features\n%s", kind, len(used), s.Features, strings.TrimSuffix(layout.Table(rows), "\n"))
}

// String returns a line on the signal.
func (m *Signal) String() string {
	if m == nil {
		return errNilModel.Error()
	}
	return fmt.Sprintf("signal with %d nonzeros among %d, %s", floats.Count(func(v float64) bool { return v != 0 }, m.X), len(m.X), m.Status)
}

// String returns a line on the choice, and the model that was chosen.
func (cv *CrossValidation) String() string {
	m := cv.Model()
	if m == nil || len(cv.Errors) != len(cv.Path) {
		return errNilModel.Error()
	}
	return fmt.Sprintf("λ = %.6g by %d-fold cross-validation, with an error of %.2f%%\n%v", m.Lambda, cv.Folds, 100*cv.Errors[cv.Best], m)
}

// String is like [CrossValidation.String].
func (cv *QuantileCrossValidation) String() string {
	m := cv.Model()
	if m == nil || len(cv.Errors) != len(cv.Path) {
		return errNilModel.Error()
	}
	return fmt.Sprintf("λ = %.6g by %d-fold cross-validation, with a mean loss of %.5g\n%v", m.Lambda, cv.Folds, cv.Errors[cv.Best], m)
}

// String returns a line on the method, and a table for each level that fits in 80 columns.
func (in *Inference) String() string {
	if in == nil || len(in.Taus) != len(in.Coefficients) {
		return errNilModel.Error()
	}
	text := fmt.Sprintf("quantile regression, with %.4g%% intervals by the %s", 100*in.Confidence, in.Method)
	for k, level := range in.Coefficients {
		rows := [][]string{{fmt.Sprint("tau ", in.Taus[k]), "estimate", "std error", "lower", "upper", "p"}}
		for _, c := range level[:min(len(level), shownCoefficients)] {
			row := []string{c.Name, fmt.Sprintf("%.5g", c.Estimate), "none"}
			if !math.IsNaN(c.StandardError) {
				row = append(row[:2], fmt.Sprintf("%.4g", c.StandardError), fmt.Sprintf("%.4g", c.Lower), fmt.Sprintf("%.4g", c.Upper), fmt.Sprintf("%.4f", c.P))
			}
			rows = append(rows, row)
		}
		if len(level) > shownCoefficients {
			rows = append(rows, []string{fmt.Sprintf("and %d more", len(level)-shownCoefficients)})
		}
		text += "\n" + layout.Table(rows)
	}
	return strings.TrimSuffix(text, "\n")
}
