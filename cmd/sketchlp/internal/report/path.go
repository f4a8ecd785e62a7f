package report

import (
	"fmt"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

// A Path is the SVMs or quantile regressions of several λ.
type Path struct {
	Steps  []Step
	schema ml.Schema
	// If a model has several planes, plane k is that of the class or level titles[k].
	heading string
	titles  []string
}

// A Step is one model of a path.
type Step struct {
	sketchlp.Report
	Lambda float64
	Planes []ml.Plane
}

// SVMPath returns the path of some SVMs.
func SVMPath(models []*ml.SVM, schema ml.Schema) Path {
	path := Path{schema: schema, heading: "class", titles: models[0].ClassNames()}
	for _, m := range models {
		path.Steps = append(path.Steps, Step{m.Report, m.Lambda, m.Planes})
	}
	return path
}

// QuantilePath returns the path of some quantile regressions.
func QuantilePath(models []*ml.Quantile, schema ml.Schema) Path {
	path := Path{schema: schema, heading: "tau"}
	for _, tau := range models[0].Taus {
		path.titles = append(path.titles, fmt.Sprint(tau))
	}
	for _, m := range models {
		path.Steps = append(path.Steps, Step{m.Report, m.Lambda, m.Planes})
	}
	return path
}

// A Validation is the cross-validation of a [Path].
type Validation struct {
	sketchlp.Report
	Best, Folds, Stalled   int
	Errors, StandardErrors []float64

	// Layout formats an error, Describe puts one in words, and measure says what it is.
	Layout   string
	Describe func(float64) string
	measure  string
}

// SVMValidation describes the cross-validation of an SVM.
func SVMValidation(cv *ml.CrossValidation) *Validation {
	describe := func(rate float64) string { return fmt.Sprintf("an error of %.2f%%", 100*rate) }
	return &Validation{cv.Report, cv.Best, cv.Folds, cv.Stalled, cv.Errors, cv.StandardErrors, "%.4f", describe, "fraction misclassified"}
}

// QuantileValidation describes the cross-validation of a quantile regression.
func QuantileValidation(cv *ml.QuantileCrossValidation) *Validation {
	describe := func(loss float64) string { return fmt.Sprintf("a mean loss of %.5g", loss) }
	return &Validation{cv.Report, cv.Best, cv.Folds, cv.Stalled, cv.Errors, cv.StandardErrors, "%.5g", describe, "mean loss"}
}

// PathTable describes each model of a path. cv may be nil.
func PathTable(path Path, cv *Validation) Field {
	type step struct {
		Lambda        float64         `json:"lambda"`
		Status        sketchlp.Status `json:"status"`
		Objective     persist.Float   `json:"objective"`
		Nonzeros      int             `json:"nonzeros"`
		Error         *persist.Float  `json:"cv_error,omitzero"`
		StandardError *persist.Float  `json:"cv_standard_error,omitzero"`
	}
	steps := make([]step, len(path.Steps))
	rows := [][]string{{"lambda", "status", "objective", "nonzeros"}}
	if cv != nil {
		rows[0] = append(rows[0], "cv error")
	}
	for k, model := range path.Steps {
		s := step{Lambda: model.Lambda, Status: model.Status, Objective: persist.Float(model.Objective), Nonzeros: countNonzeros(model.Planes)}
		row := []string{fmt.Sprintf("%.6g", s.Lambda), string(s.Status), fmt.Sprintf("%.8g", s.Objective), fmt.Sprint(s.Nonzeros)}
		if cv != nil {
			s.Error, s.StandardError = new(persist.Float(cv.Errors[k])), new(persist.Float(cv.StandardErrors[k]))
			row = append(row, fmt.Sprintf(cv.Layout+" ± "+cv.Layout, *s.Error, *s.StandardError))
			if k == cv.Best {
				row = append(row, "chosen")
			}
		}
		steps[k] = s
		rows = append(rows, row)
	}
	table := NewField("path", steps, "")
	table.text, table.table = fmt.Sprintf("%d values of lambda", len(steps)), layout.Table(rows)
	return table
}
