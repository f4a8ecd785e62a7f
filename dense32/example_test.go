package dense32_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/ml"
)

func Example() {
	// Five samples of two features, stored feature by feature.
	features, err := dense32.New(2, 5, []float32{
		0, 4, 0, 4, 1.5,
		0, 0, 4, 4, 0.5,
	})
	if err != nil {
		log.Fatal(err)
	}
	y := []float64{1, 9, -3, 5, 3.5}
	model, err := ml.FitQuantile(context.Background(), features.T(), y, []float64{0.5}, nil)
	if err != nil {
		log.Fatal(err)
	}
	median := model.Planes[0]
	fmt.Printf("weights %.4f, intercept %.4f\n", median.Value, median.Intercept)
	// Output: weights [2.0000 -1.0000], intercept 1.0000
}
