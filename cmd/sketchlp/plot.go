package main

import (
	"io"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
)

func parsePlotName(path string) (string, error) {
	_, err := chart.FormatOf(path)
	return path, err
}

func (j *job) preparePlot(inputs []string) error {
	if j.plot == "" {
		return nil
	}
	if samePath(j.plot, j.output) || samePath(j.plot, j.trace.path) {
		return usagef("--plot needs a file of its own, and %s is taken", j.plot)
	}
	j.observe(func(it sketchlp.Iteration) { j.history = append(j.history, it) })
	return checkOutput(j.plot, inputs...)
}

// writePlot draws the outcome's own charts, or else the iterations, if asked to.
func (j *job) writePlot(result *outcome) error {
	if j.plot == "" {
		return nil
	}
	format, err := chart.FormatOf(j.plot)
	if err != nil {
		return err
	}
	charts := []chart.Chart{convergenceChart(j.history)}
	if result.charts != nil {
		charts = result.charts()
	}
	return j.writeFile(j.plot, func(w io.Writer) error { return chart.Write(w, format, charts...) })
}

func convergenceChart(history []sketchlp.Iteration) chart.Chart {
	series := []chart.Series{{Name: "primal residual"}, {Name: "dual residual"}, {Name: "gap"}, {Name: "μ", Dashed: true}}
	for k, it := range history {
		for s, measure := range []float64{it.PrimalResidual, it.DualResidual, it.Gap, it.Mu} {
			series[s].X, series[s].Y = append(series[s].X, float64(k+1)), append(series[s].Y, measure)
		}
	}
	return chart.Chart{Title: "Convergence", X: chart.Axis{Label: "iteration"}, Y: chart.Axis{Log: true}, Series: series}
}
