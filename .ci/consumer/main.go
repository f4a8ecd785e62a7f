// Consumer uses the library from a module of its own, which .ci/run makes.
package main

import (
	"context"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

func main() {
	ctx, a, b := context.Background(), mat.NewDense(1, 2, []float64{1, 2}), []float64{4}
	result, err := sketchlp.Solve(ctx, sketchlp.Problem{C: []float64{1, 1}, A: a, RowLower: b}, nil)
	if err != nil {
		log.Fatal(err)
	}
	signal, err := ml.BasisPursuit(ctx, a, b, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, report := range []sketchlp.Report{result.Report, signal.Report} {
		if report.Status != sketchlp.Optimal || math.Abs(report.Objective-2) > 1e-6 {
			log.Fatalf("got %+v; want the objective 2", report)
		}
	}
}
