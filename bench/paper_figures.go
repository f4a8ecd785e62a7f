package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/pc"
)

// A figure is one of the paper's plots of iterations.
type figure struct {
	name, title string
	settings    []setting
	axis        string
	position    func(setting) float64
}

func paperFigures() (figures []figure) {
	root := func(s setting) float64 { return math.Sqrt(float64(s.cols)) }
	digits := func(s setting) float64 { return -math.Log10(s.epsilon) }
	for _, solver := range []struct {
		name, title string
		sketched    bool
	}{{"random-v", "Random v", false}, {"sketch", "Sketched CG, w = 60", true}} {
		figures = append(figures,
			figure{"size-" + solver.name, solver.title + ": m = 20, ε = 0.1, δ = 0.001", sizeSweep(solver.sketched), "√n", root},
			figure{"accuracy-" + solver.name, solver.title + ": m = 30, n = 70, δ = ε", accuracySweep(solver.sketched), "log10(1/ε)", digits})
	}
	return figures
}

// PaperFigures repeats the four experiments of Dexter, Chowdhury, Avron and Drineas
// on Algorithm 1 with their step rule. It writes each to folder as CSV and SVG, and
// the CSV also to out. The last column is the median with the longest step instead.
func PaperFigures(ctx context.Context, out io.Writer, folder string, repetitions int) error {
	if repetitions < 1 {
		return fmt.Errorf("bench: %d repetitions; want at least 1", repetitions)
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for _, f := range paperFigures() {
		table, plot, err := f.measure(ctx, repetitions)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(out, "%s\n%s\n", f.title, table)
		path := filepath.Join(folder, f.name)
		err = errors.Join(err, writeText(path+".csv", table),
			persist.WriteFile(path+".svg", func(w io.Writer) error { return chart.Write(w, chart.SVG, plot) }))
		if err != nil {
			return err
		}
	}
	return nil
}

func (f figure) measure(ctx context.Context, repetitions int) (table string, plot chart.Chart, err error) {
	table = "m,n,epsilon,delta,q10,median,q90,mean_cg_steps,most_cg_steps,worst_residual,worst_centrality,longest_step_median\n"
	series := []chart.Series{{Name: "median", Marked: true}, {Name: "10% quantile", Dashed: true}, {Name: "90% quantile", Dashed: true}}
	for _, s := range f.settings {
		paper, err := s.repeat(ctx, repetitions, pc.PaperStep)
		if err != nil {
			return "", plot, err
		}
		// The paper's δ may exceed the μ that a long step reaches, so this takes its own.
		s.delta = 0
		longest, err := s.repeat(ctx, repetitions, pc.LongestStep)
		if err != nil {
			return "", plot, err
		}
		table += fmt.Sprintf("%d,%d,%g,%g,%g,%g,%g,%.1f,%g,%.1e,%.3f,%g\n", s.rows, s.cols, s.epsilon, paper.delta,
			paper.low, paper.median, paper.high, paper.meanSteps, paper.maxSteps, paper.residual, paper.centrality, longest.median)
		for k, iterations := range []float64{paper.median, paper.low, paper.high} {
			series[k].X, series[k].Y = append(series[k].X, f.position(s)), append(series[k].Y, iterations)
		}
	}
	return table, chart.Chart{Title: f.title, X: chart.Axis{Label: f.axis}, Y: chart.Axis{Label: "iterations"}, Series: series}, nil
}

func writeText(path, text string) error {
	return persist.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
