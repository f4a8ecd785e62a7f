package report

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/ml"
)

// modelKey is that of the field that leads the text of a report.
const modelKey = "model"

func fitFields(summary ml.Summary, nonzeros int, more ...Field) []Field {
	return append([]Field{NewField("exact", summary.Exact, "%t"), NewField("nonzeros", nonzeros, "%d")}, more...)
}

// SignalFields describes a signal from basis pursuit.
func SignalFields(signal *ml.Signal) []Field {
	return fitFields(signal.Summary, floats.Count(func(v float64) bool { return v != 0 }, signal.X))
}

// SVMFields describes an SVM that was fitted to so many samples.
func SVMFields(model *ml.SVM, samples int, standardized bool) []Field {
	return fitFields(model.Summary, countNonzeros(model.Planes),
		NewField("lambda", model.Lambda, "%v"),
		NewField("samples", samples, "%d"),
		NewField("features", model.Features, "%d"),
		ClassesField(model), standardizedField(standardized), modelField(model))
}

// ClassesField lists the labels of an SVM, as texts if they were.
func ClassesField(model *ml.SVM) Field {
	if model.Labels != nil {
		return listField("classes", model.Labels)
	}
	return listField("classes", model.Classes)
}

// QuantileFields describes a quantile regression that was fitted to so many samples.
func QuantileFields(model *ml.Quantile, samples int, standardized bool) []Field {
	return fitFields(model.Summary, countNonzeros(model.Planes),
		NewField("lambda", model.Lambda, "%v"),
		NewField("samples", samples, "%d"),
		NewField("features", model.Features, "%d"),
		listField("taus", model.Taus), standardizedField(standardized), modelField(model))
}

// standardizedField is left out unless it is true.
func standardizedField(standardized bool) Field {
	if !standardized {
		return Field{}
	}
	return NewField("standardized", true, "%t")
}

func listField[T float64 | string](key string, list []T) Field {
	f := NewField(key, list, "")
	f.text = strings.Join(layout.Wrap(layout.Printable(fmt.Sprint(list)), layout.Width-labelWidth-1), "\n")
	return f
}

// modelField takes a model that describes itself in a line and a table.
func modelField(model fmt.Stringer) Field {
	line, table, _ := strings.Cut(model.String(), "\n")
	return Field{key: modelKey, text: line, table: table + "\n\n"}
}

func countNonzeros(planes []ml.Plane) (n int) {
	for _, p := range planes {
		n += len(p.Index)
	}
	return n
}
