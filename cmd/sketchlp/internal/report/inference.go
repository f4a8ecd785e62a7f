package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

// WithInference returns the fields of a quantile regression, with intervals in place of its plain table.
func WithInference(fields []Field, inference *ml.Inference) []Field {
	type coefficient struct {
		Tau           float64       `json:"tau"`
		Name          string        `json:"name"`
		Estimate      persist.Float `json:"estimate"`
		StandardError persist.Float `json:"standard_error"`
		Lower         persist.Float `json:"lower"`
		Upper         persist.Float `json:"upper"`
		P             persist.Float `json:"p"`
	}
	var all []coefficient
	for k, level := range inference.Coefficients {
		for _, c := range level {
			all = append(all, coefficient{
				inference.Taus[k], c.Name, persist.Float(c.Estimate), persist.Float(c.StandardError), persist.Float(c.Lower), persist.Float(c.Upper), persist.Float(c.P),
			})
		}
	}
	return append(slices.DeleteFunc(fields, func(f Field) bool { return f.key == modelKey }), modelField(inference),
		NewField("se", inference.Method, ""), NewField("confidence", inference.Confidence, ""), NewField("coefficients", all, ""))
}

// plottedFeatures bounds the panels of a plot, beside that of the intercept.
const plottedFeatures = 19

// CoefficientCharts draws each coefficient against τ, with its intervals as a band unless inference is nil.
// Of many features it takes those that are furthest from zero, in standard errors if it can.
func CoefficientCharts(model *ml.Quantile, inference *ml.Inference) (charts []chart.Chart) {
	var index []int
	var size []float64
	for level, p := range model.Planes {
		for k, j := range p.Index {
			index, size = append(index, j), append(size, p.Value[k])
			if inference != nil {
				size[len(size)-1] = p.Value[k] / inference.Coefficients[level][1+j].StandardError
			}
			if math.IsNaN(size[len(size)-1]) {
				size[len(size)-1] = 0
			}
		}
	}
	used, levels := topk.ByMagnitude(index, size), numeric.Indices(len(model.Taus))
	slices.SortFunc(levels, func(a, b int) int { return cmp.Compare(model.Taus[a], model.Taus[b]) })
	const intercept = -1
	for _, j := range append([]int{intercept}, slices.Sorted(slices.Values(used[:min(len(used), plottedFeatures)]))...) {
		c, line := chart.Chart{Title: "intercept", X: chart.Axis{Label: "τ"}}, chart.Series{Marked: len(levels) <= plottedFeatures, Lower: []float64{}}
		for _, level := range levels {
			estimate := model.Planes[level].Intercept
			if j != intercept {
				estimate = model.Planes[level].Weight(j)
			}
			line.X, line.Y = append(line.X, model.Taus[level]), append(line.Y, estimate)
			if inference != nil {
				interval := inference.Coefficients[level][1+j]
				line.Lower, line.Upper = append(line.Lower, interval.Lower), append(line.Upper, interval.Upper)
			}
		}
		if j != intercept {
			c.Title, c.Series = model.FeatureName(j), []chart.Series{{X: line.X, Y: make([]float64, len(levels)), Dashed: true}}
		}
		c.Series = append(c.Series, line)
		charts = append(charts, c)
	}
	return charts
}
