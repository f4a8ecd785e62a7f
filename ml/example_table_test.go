package ml_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/ml"
)

// A model of a table keeps its encoding, so the columns of other data may come in any order.
func Example_table() {
	ctx := context.Background()
	const trips = "km,road,minutes\n10,lane,25\n20,lane,45\n10,highway,15\n30,highway,55\n"
	train, err := csv.ReadTable(ctx, strings.NewReader(trips), &csv.Options{Target: "minutes"})
	if err != nil {
		log.Fatal(err)
	}
	model, err := ml.FitQuantile(ctx, train, train.Y, []float64{0.5}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model)

	test, err := csv.ReadTable(ctx, strings.NewReader("road,km\nlane,5\n"), &csv.Options{Like: model.Encoding})
	if err != nil {
		log.Fatal(err)
	}
	minutes, err := model.Predict(test)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f minutes\n", minutes.At(0, 0))
	// Output:
	// quantile regression, on 2 of 3 features
	//   tau        0.5
	//   intercept   -5
	//   km           2
	//   road=lane   10
	// 15 minutes
}
