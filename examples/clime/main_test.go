package main

import (
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

func Example() {
	main()
	// Output: dependent pairs: [[0 1] [1 2] [2 3] [3 4] [4 5] [5 6] [6 7] [7 8] [8 9] [9 10] [10 11]]
}

// The sum is that of fastclime and of SciPy.
func TestFiftyStocks(t *testing.T) {
	file, err := os.Open(publicdata.Path(t, "uses", "stock50.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	correlations, err := csv.Read(t.Context(), file, nil)
	if err != nil {
		t.Fatal(err)
	}
	precision, err := clime(t.Context(), correlations.X, 0.1)
	if err != nil {
		t.Fatal(err)
	}
	if sum := floats.Norm(precision.RawMatrix().Data, 1); !scalar.EqualWithinRel(sum, 99.5876886552, 1e-9) {
		t.Errorf("the norms add up to %v", sum)
	}
}
