package cli

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

// This file compares predictions with the true values. Samples that have none do not count.

func (c *Console) accuracy(model *ml.SVM, predicted []float64, data *dataio.Samples) []report.Field {
	classOf := map[string]float64{}
	for k, label := range model.ClassNames() {
		classOf[label] = model.Classes[k]
	}
	correct, unknown, known := 0, 0, 0
	for i, y := range data.Target {
		if math.IsNaN(y) {
			continue
		}
		known++
		label := layout.InFull(y + 0)
		if data.Labels != nil {
			label = data.Labels[int(y)]
		}
		if class, exists := classOf[label]; !exists {
			unknown++
		} else if class == predicted[i] {
			correct++
		}
	}
	if unknown > 0 {
		c.note("warning: %d samples have a label that is not among the model's classes, and count as wrong", unknown)
	}
	if known == 0 {
		return nil
	}
	accuracy := float64(correct) / float64(known)
	c.note("accuracy %.2f%% (%d of %d)", 100*accuracy, correct, known)
	return []report.Field{report.NewField("accuracy", accuracy, "")}
}

func (c *Console) losses(taus []float64, predicted *mat.Dense, responses []float64) []report.Field {
	losses, coverage := make([]persist.Float, len(taus)), make([]float64, len(taus))
	for k, tau := range taus {
		loss, covered, known := 0.0, 0.0, 0.0
		for i, y := range responses {
			if r := y - predicted.At(i, k); !math.IsNaN(y) {
				loss, known = loss+max(tau*r, (tau-1)*r), known+1
				if r <= 0 {
					covered++
				}
			}
		}
		if known == 0 {
			return nil
		}
		losses[k], coverage[k] = persist.Float(loss/known), covered/known
		c.note("tau %v: mean loss %.6g, and %.2f%% of the values are at or below their prediction", tau, losses[k], 100*coverage[k])
	}
	return []report.Field{report.NewField("mean_loss", losses, ""), report.NewField("coverage", coverage, "")}
}
