package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

func (f *svmFlags) fitPath(ctx context.Context, j *job, data *samples) (*outcome, error) {
	path, err := ml.FitSVMPath(ctx, data.x, data.target, f.lambdas, &f.options)
	if err != nil {
		return nil, err
	}
	// The last optimal model is kept, with the counts and the last failure of the whole path.
	kept, whole := *path[0], sketchlp.Report{Status: sketchlp.Optimal}
	for _, model := range path {
		whole.Iterations += model.Iterations
		whole.InnerIterations += model.InnerIterations
		if model.Status == sketchlp.Optimal {
			kept = *model
		} else {
			whole.Status = model.Status
		}
	}
	kept.Status, kept.Iterations, kept.InnerIterations = whole.Status, whole.Iterations, whole.InnerIterations
	result := j.fittedSVM(&kept, data)
	result.details = append(result.details, pathTable(path, nil))
	result.charts = func() []chart.Chart { return []chart.Chart{pathChart(path, data.schema)} }
	return result, nil
}

func (f *svmFlags) crossValidate(ctx context.Context, j *job, data *samples) (*outcome, error) {
	cv, err := ml.CrossValidateSVM(ctx, data.x, data.target, f.lambdas, f.folds, &f.options)
	if err != nil {
		return nil, err
	}
	best := *cv.Path[cv.Best]
	best.Report = cv.Report
	if cv.Folds == 0 {
		j.note("warning: stopped before any fold was finished, so lambda %.6g is only the last that was reached", best.Lambda)
	} else {
		j.note("chose lambda %.6g by %d-fold cross-validation, with an error of %.2f%%", best.Lambda, cv.Folds, 100*cv.Errors[cv.Best])
	}
	if cv.Stalled > 0 {
		j.note("warning: %d of the fits behind that choice stalled short of the tolerance", cv.Stalled)
	}
	result := j.fittedSVM(&best, data)
	result.details = append(result.details, newDetail("folds", cv.Folds, "%d"),
		newDetail("cv_error", persist.Float(cv.Errors[cv.Best]), "%.4f"), pathTable(cv.Path, cv))
	result.charts = func() []chart.Chart { return []chart.Chart{pathChart(cv.Path, data.schema), errorChart(cv)} }
	return result, nil
}

// pathTable describes each model of a path. cv may be nil.
func pathTable(path []*ml.SVM, cv *ml.CrossValidation) detail {
	type step struct {
		Lambda        float64         `json:"lambda"`
		Status        sketchlp.Status `json:"status"`
		Objective     persist.Float   `json:"objective"`
		Nonzeros      int             `json:"nonzeros"`
		Error         *persist.Float  `json:"cv_error,omitzero"`
		StandardError *persist.Float  `json:"cv_standard_error,omitzero"`
	}
	steps, rows := make([]step, len(path)), [][]string{{"lambda", "status", "objective", "nonzeros"}}
	if cv != nil {
		rows[0] = append(rows[0], "cv error")
	}
	for k, model := range path {
		s := step{Lambda: model.Lambda, Status: model.Status, Objective: persist.Float(model.Objective), Nonzeros: countNonzeros(model.Planes)}
		row := []string{fmt.Sprintf("%.6g", s.Lambda), string(s.Status), fmt.Sprintf(objectiveLayout, s.Objective), fmt.Sprint(s.Nonzeros)}
		if cv != nil {
			s.Error, s.StandardError = new(persist.Float(cv.Errors[k])), new(persist.Float(cv.StandardErrors[k]))
			row = append(row, fmt.Sprintf("%.4f ± %.4f", *s.Error, *s.StandardError))
			if k == cv.Best {
				row = append(row, "chosen")
			}
		}
		steps[k], rows = s, append(rows, row)
	}
	table := newDetail("path", steps, "")
	table.text = aligned(rows)
	return table
}

// drawnWeights bounds the lines of a path's chart, and so the size of its file.
const drawnWeights = 200

// pathChart draws the heaviest weights against λ, and names the first few.
func pathChart(path []*ml.SVM, schema ml.Schema) chart.Chart {
	c := chart.Chart{Title: "Weights along the path", X: lambdaAxis(path), Y: chart.Axis{Label: "weight"}}
	count := len(path[0].Planes)
	for k := range count {
		planes := make([]ml.Plane, len(path))
		for step, model := range path {
			planes[step] = model.Planes[k]
		}
		used := byWeight(planes)
		for rank, j := range used[:min(len(used), max(drawnWeights/count, 1))] {
			var s chart.Series
			for step, model := range path {
				s.X, s.Y = append(s.X, model.Lambda), append(s.Y, planes[step].Weight(j))
			}
			if rank*count+k < chart.Colors {
				s.Name = featureName(schema, j)
				if count > 1 {
					s.Name = fmt.Sprintf("class %v: %s", path[0].Classes[k], s.Name)
				}
			}
			c.Series = append(c.Series, s)
		}
	}
	// The grey lines go underneath.
	slices.SortStableFunc(c.Series, func(a, b chart.Series) int { return min(len(a.Name), 1) - min(len(b.Name), 1) })
	return c
}

func errorChart(cv *ml.CrossValidation) chart.Chart {
	mean, above, below := chart.Series{Name: "mean", Y: cv.Errors, Marked: true}, chart.Series{Dashed: true}, chart.Series{Dashed: true}
	for k, model := range cv.Path {
		mean.X = append(mean.X, model.Lambda)
		above.Y, below.Y = append(above.Y, cv.Errors[k]+cv.StandardErrors[k]), append(below.Y, cv.Errors[k]-cv.StandardErrors[k])
	}
	above.X, below.X = mean.X, mean.X
	chosen := chart.Series{Name: "chosen", X: mean.X[cv.Best:][:1], Y: mean.Y[cv.Best:][:1]}
	return chart.Chart{
		Title: "Cross-validation, with one standard error", X: lambdaAxis(cv.Path), Y: chart.Axis{Label: "share misclassified"},
		Series: []chart.Series{above, below, mean, chosen},
	}
}

func lambdaAxis(path []*ml.SVM) chart.Axis {
	return chart.Axis{Label: "λ", Log: !slices.ContainsFunc(path, func(model *ml.SVM) bool { return model.Lambda == 0 })}
}
