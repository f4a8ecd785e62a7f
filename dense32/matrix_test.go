package dense32_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
)

func TestAMatrixIsAViewOfItsValues(t *testing.T) {
	data := []float32{1, 0, 3, 4, 5, 6}
	m, err := dense32.New(2, 3, data)
	if err != nil {
		t.Fatal(err)
	}
	data[5] = 0.1
	want := mat.NewDense(2, 3, []float64{1, 0, 3, 4, 5, float64(float32(0.1))})
	if !mat.Equal(m, want) || !mat.Equal(m.T(), want.T()) || &m.Raw()[0] != &data[0] {
		t.Errorf("the matrix is\n%v", mat.Formatted(m))
	}
	if sparse, err := csr.From(m.T()); err != nil || sparse.NNZ() != 5 || !mat.Equal(sparse, want.T()) {
		t.Errorf("the transpose converts to %v, %v", sparse, err)
	}
}

func TestSizes(t *testing.T) {
	for _, c := range []struct {
		rows, cols, values int
		says               string
	}{
		{0, 0, 0, ""}, {3, 0, 0, ""}, {0, 3, 0, ""},
		{-2, -3, 6, "negative"}, {0, -1, 0, "negative"},
		{2, 3, 5, "5 values for a 2×3"}, {2, 3, 7, "7 values"}, {2, 0, 1, "1 values"},
		{math.MaxInt/2 + 2, 4, 4, "4 values"}, // the product wraps round to 4
	} {
		_, err := dense32.New(c.rows, c.cols, make([]float32, c.values))
		if (err == nil) != (c.says == "") || err != nil && !strings.Contains(err.Error(), c.says) {
			t.Errorf("%d×%d with %d values: got %v; want %q", c.rows, c.cols, c.values, err, c.says)
		}
	}
}

func TestAtDoesNotRunIntoTheNextRow(t *testing.T) {
	m, _ := dense32.New(2, 2, make([]float32, 4))
	defer func() {
		if got := recover(); got != mat.ErrIndexOutOfRange {
			t.Errorf("got %v", got)
		}
	}()
	m.At(0, 2)
}
