package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// shownWeights is the most weights that a report lists. The model file has all.
const shownWeights = 20

// fitted returns the outcome of a fit, whose summary is that of the model.
func (j *job) fitted(model ml.Model, summary ml.Summary, nonzeros int) *outcome {
	if summary.Status == sketchlp.Optimal && !summary.Exact {
		j.note("warning: the answer is optimal but could not be made exact, so tiny weights may stand for zeros")
	}
	return &outcome{
		report:  summary.Report,
		details: []detail{newDetail("exact", summary.Exact, "%t"), newDetail("nonzeros", nonzeros, "%d")},
		save:    func(w io.Writer) error { return ml.Write(w, model) },
	}
}

func countNonzeros(planes []ml.Plane) (n int) {
	for _, p := range planes {
		n += len(p.Index)
	}
	return n
}

// byWeight returns the features that any plane uses, the heaviest first.
func byWeight(planes []ml.Plane) []int {
	largest := make(map[int]float64)
	for _, p := range planes {
		for k, j := range p.Index {
			largest[j] = max(largest[j], math.Abs(p.Value[k]))
		}
	}
	return slices.SortedFunc(maps.Keys(largest), func(a, b int) int { return cmp.Or(cmp.Compare(largest[b], largest[a]), cmp.Compare(a, b)) })
}

// weightTable lists the largest weights, with a column for each plane.
func weightTable(schema ml.Schema, planes []ml.Plane, heading string, titles []float64) detail {
	row := func(name string, cell func(k int) float64) []string {
		cells := []string{printable(name)}
		for k := range planes {
			cells = append(cells, fmt.Sprintf("%.8g", cell(k)))
		}
		return cells
	}
	var rows [][]string
	if len(planes) > 1 {
		rows = append(rows, row(heading, func(k int) float64 { return titles[k] }))
	}
	rows = append(rows, row("intercept", func(k int) float64 { return planes[k].Intercept }))
	used := byWeight(planes)
	for _, j := range slices.Sorted(slices.Values(used[:min(len(used), shownWeights)])) {
		rows = append(rows, row(featureName(schema, j), func(k int) float64 { return planes[k].Weight(j) }))
	}
	if len(used) > shownWeights {
		rows = append(rows, []string{fmt.Sprintf("and %d smaller", len(used)-shownWeights)})
	}
	return detail{key: "model", text: aligned(rows)}
}

// aligned lays out a table.
func aligned(rows [][]string) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush()
	return text.String()
}
