package modeling_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/modeling"
)

func Example() {
	m := modeling.New("plan")
	tables, chairs := m.Var("tables", 0, 40), m.Var("chairs", 0, modeling.Inf)
	wood := m.Constrain("wood", tables.Times(3).Plus(chairs).AtMost(150))
	m.Maximize(tables.Times(50).Plus(chairs.Times(15)))
	for _, supply := range []float64{150, 90} {
		if err := wood.SetBounds(-modeling.Inf, supply); err != nil {
			log.Fatal(err)
		}
		s, err := m.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.0f tables and %.0f chairs, and wood is worth %.2f\n", s.Status, s.Value(tables), s.Value(chairs), s.Dual(wood))
	}
	// Output:
	// optimal: 40 tables and 30 chairs, and wood is worth 15.00
	// optimal: 30 tables and 0 chairs, and wood is worth 16.67
}

// The line with the least largest error through three points.
func ExampleNormInf() {
	m := modeling.New("minimax")
	line := m.Vector("line", 2, -modeling.Inf, modeling.Inf)
	errors := modeling.Residuals(mat.NewDense(3, 2, []float64{1, 0, 1, 1, 1, 2}), line, []float64{1, 4, 5})
	m.Minimize(modeling.NormInf(errors))
	s, err := m.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, within %.1f\n", s.Values(line), s.Objective)
	// Output: [1.5 2.0], within 0.5
}
