package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/ml"
)

// shownWeights is the most weights that a report lists. The model file has all.
const shownWeights = 20

func fitFields(summary ml.Summary, nonzeros int, more ...Field) []Field {
	return append([]Field{NewField("exact", summary.Exact, "%t"), NewField("nonzeros", nonzeros, "%d")}, more...)
}

// SignalFields describes a signal from basis pursuit.
func SignalFields(signal *ml.Signal) []Field {
	return fitFields(signal.Summary, floats.Count(func(v float64) bool { return v != 0 }, signal.X))
}

// SVMFields describes an SVM that was fitted to so many samples.
func SVMFields(model *ml.SVM, samples int) []Field {
	return fitFields(model.Summary, countNonzeros(model.Planes),
		NewField("lambda", model.Lambda, "%v"),
		NewField("samples", samples, "%d"),
		NewField("features", model.Features, "%d"),
		NewField("classes", model.Classes, "%v"),
		weightTable(model.Schema, model.Planes, "class", model.Classes))
}

// QuantileFields describes a quantile regression that was fitted to so many samples.
func QuantileFields(model *ml.Quantile, samples int) []Field {
	return fitFields(model.Summary, countNonzeros(model.Planes),
		NewField("lambda", model.Lambda, "%v"),
		NewField("samples", samples, "%d"),
		NewField("features", model.Features, "%d"),
		NewField("taus", model.Taus, "%v"),
		weightTable(model.Schema, model.Planes, "tau", model.Taus))
}

func countNonzeros(planes []ml.Plane) (n int) {
	for _, p := range planes {
		n += len(p.Index)
	}
	return n
}

// byWeight returns the features that any plane uses, by decreasing largest |weight|.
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
func weightTable(schema ml.Schema, planes []ml.Plane, heading string, titles []float64) Field {
	row := func(name string, cell func(k int) float64) []string {
		cells := []string{Printable(name)}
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
	return Field{key: "model", text: aligned(rows)}
}

// featureName returns what the user's file calls feature j.
func featureName(schema ml.Schema, j int) string {
	switch {
	case schema.Names != nil:
		return schema.Names[j]
	case schema.ZeroBased:
		return fmt.Sprint("feature ", j)
	}
	return fmt.Sprint("feature ", j+1)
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
