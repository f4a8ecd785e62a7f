package report

import (
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/ml"
)

// ConvergenceChart draws the residuals, the gap and μ against the iteration.
func ConvergenceChart(history []sketchlp.Iteration) chart.Chart {
	series := []chart.Series{{Name: "primal residual"}, {Name: "dual residual"}, {Name: "gap"}, {Name: "μ", Dashed: true}}
	for k, it := range history {
		for s, measure := range []float64{it.PrimalResidual, it.DualResidual, it.Gap, it.Mu} {
			series[s].X, series[s].Y = append(series[s].X, float64(k+1)), append(series[s].Y, measure)
		}
	}
	return chart.Chart{Title: "Convergence", X: chart.Axis{Label: "iteration"}, Y: chart.Axis{Log: true}, Series: series}
}

// drawnWeights bounds the lines of a path's chart, and so the size of its file.
const drawnWeights = 200

// PathChart draws the largest weights against λ, and names the first few.
func PathChart(path Path) chart.Chart {
	c := chart.Chart{Title: "Weights along the path", X: lambdaAxis(path), Y: chart.Axis{Label: "weight"}}
	count := len(path.Steps[0].Planes)
	for k := range count {
		var all ml.Plane
		for _, model := range path.Steps {
			all.Index, all.Value = append(all.Index, model.Planes[k].Index...), append(all.Value, model.Planes[k].Value...)
		}
		used := topk.ByMagnitude(all.Index, all.Value)
		for rank, j := range used[:min(len(used), max(drawnWeights/count, 1))] {
			var s chart.Series
			for _, model := range path.Steps {
				s.X, s.Y = append(s.X, model.Lambda), append(s.Y, model.Planes[k].Weight(j))
			}
			if rank*count+k < chart.Colors {
				s.Name = path.schema.FeatureName(j)
				if count > 1 {
					s.Name = fmt.Sprintf("%s %v: %s", path.heading, path.titles[k], s.Name)
				}
			}
			c.Series = append(c.Series, s)
		}
	}
	// Unnamed series are grey. They come first, so that the named ones are drawn over them.
	slices.SortStableFunc(c.Series, func(a, b chart.Series) int { return min(len(a.Name), 1) - min(len(b.Name), 1) })
	return c
}

// ErrorChart draws the cross-validation error against λ.
func ErrorChart(path Path, cv *Validation) chart.Chart {
	mean, above, below := chart.Series{Name: "mean", Y: cv.Errors, Marked: true}, chart.Series{Dashed: true}, chart.Series{Dashed: true}
	for k, model := range path.Steps {
		mean.X = append(mean.X, model.Lambda)
		above.Y, below.Y = append(above.Y, cv.Errors[k]+cv.StandardErrors[k]), append(below.Y, cv.Errors[k]-cv.StandardErrors[k])
	}
	above.X, below.X = mean.X, mean.X
	chosen := chart.Series{Name: "chosen", X: mean.X[cv.Best:][:1], Y: mean.Y[cv.Best:][:1]}
	return chart.Chart{
		Title: "Cross-validation, with one standard error", X: lambdaAxis(path), Y: chart.Axis{Label: cv.measure},
		Series: []chart.Series{above, below, mean, chosen},
	}
}

func lambdaAxis(path Path) chart.Axis {
	return chart.Axis{Label: "λ", Log: !slices.ContainsFunc(path.Steps, func(model Step) bool { return model.Lambda == 0 })}
}
