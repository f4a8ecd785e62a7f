package integration

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

func TestDenseWritersSumRepeatedEntries(t *testing.T) {
	start, index, values := []int{0, 3, 4}, []int{1, 0, 1, 0}, []float64{2, 1, 3, 4}
	for _, m := range []mat.Matrix{
		sparse.NewCSR(2, 2, start, index, values),
		mat.Transpose{Matrix: sparse.NewCSC(2, 2, start, index, values)},
		sparse.NewCOO(2, 2, []int{0, 0, 0, 1}, index, values),
	} {
		var array, text bytes.Buffer
		written := errors.Join(npy.Write(t.Context(), &array, m), csv.Write(t.Context(), &text, m, nil))
		x, arrayErr := npy.Read(t.Context(), &array, nil)
		table, textErr := csv.Read(t.Context(), &text, nil)
		if err := errors.Join(written, arrayErr, textErr); err != nil {
			t.Fatal(err)
		}
		for _, got := range []mat.Matrix{x, table.X} {
			sourcetest.CheckMatrix(t, fmt.Sprintf("%T", m), got, []float64{1, 5}, []float64{4, 0})
		}
	}
}
