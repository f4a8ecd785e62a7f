package csr

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

func randomMatrix(tb testing.TB, rows, cols, perRow int) *Matrix {
	random := rand.New(rand.NewPCG(1, 2))
	var row, col []int
	var value []float64
	for i := range rows {
		for range random.IntN(2*perRow + 1) {
			row, col, value = append(row, i), append(col, random.IntN(cols)), append(value, random.NormFloat64())
		}
	}
	m, err := FromTriplets(rows, cols, row, col, value)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func TestEverySourceGivesSortedMergedRows(t *testing.T) {
	want := mat.NewDense(3, 4, []float64{0, 5, 0, 3, 0, 0, 0, 0, -1, 0, 2, 0})
	row, col, value := []int{2, 0, 0, 2, 0}, []int{2, 3, 1, 0, 3}, []float64{2, 1, 5, -1, 2}
	triplets, err := FromTriplets(3, 4, row, col, value)
	if err != nil {
		t.Fatal(err)
	}
	for name, source := range map[string]mat.Matrix{
		"triplets":         triplets,
		"dense":            want,
		"transposed dense": mat.DenseCopyOf(want.T()).T(),
		"transposed csr":   triplets.Transpose().T(),
		"plain interface":  struct{ mat.Matrix }{want},
		"COO":              sparse.NewCOO(3, 4, row, col, value),
		"unsorted CSR":     sparse.NewCSR(3, 4, []int{0, 3, 3, 5}, []int{3, 1, 3, 2, 0}, []float64{1, 5, 2, 2, -1}),
		"CSC":              triplets.ToSparse().ToCSC(),
		"DOK":              triplets.ToSparse().ToDOK(),
	} {
		m, err := From(source)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		start, index, values := m.Raw()
		if !slices.Equal(start, []int{0, 2, 2, 4}) || !slices.Equal(index, []int32{1, 3, 0, 2}) || !slices.Equal(values, []float64{5, 3, -1, 2}) {
			t.Errorf("%s: got %v %v %v", name, start, index, values)
		}
		if !mat.Equal(m, want) || !mat.Equal(m.ToDense(), want) || !mat.Equal(m.ToSparse(), want) {
			t.Errorf("%s: does not convert back", name)
		}
	}
}

func TestNewLeavesItsInputAlone(t *testing.T) {
	index, value := []int32{2, 0, 2}, []float64{1, 2, 3}
	m, err := New(1, 3, []int{0, 3}, index, value)
	if err != nil || m.At(0, 2) != 4 || !slices.Equal(index, []int32{2, 0, 2}) || !slices.Equal(value, []float64{1, 2, 3}) {
		t.Errorf("input became %v %v, error %v", index, value, err)
	}
}

func TestColumnsOfATransposeAreNotCopied(t *testing.T) {
	columns := randomMatrix(t, 5, 4, 2)
	if got, _ := From(columns.T().T()); got != columns {
		t.Error("From copied the matrix behind two transposes")
	}
}

func TestSelectRows(t *testing.T) {
	m := randomMatrix(t, 9, 6, 2)
	rows := []int{7, 0, 7, 3}
	got, err := m.SelectRows(t.Context(), rows)
	if err != nil {
		t.Fatal(err)
	}
	for _, i := range []int{-1, 9} {
		if _, err := m.SelectRows(t.Context(), []int{i}); err == nil {
			t.Errorf("selected row %d of 9", i)
		}
	}
	for k, i := range rows {
		if !slices.Equal(mat.Row(nil, k, got), mat.Row(nil, i, m)) {
			t.Errorf("row %d is not row %d", k, i)
		}
	}
}

func TestBadInput(t *testing.T) {
	errorOf := func(_ *Matrix, err error) error { return err }
	for want, err := range map[string]error{
		"size -1×2":        errorOf(New(-1, 2, nil, nil, nil)),
		"1 row offsets":    errorOf(New(1, 2, []int{0}, nil, nil)),
		"1 indices for 0":  errorOf(New(1, 2, []int{0, 0}, []int32{0}, nil)),
		"from 0 to 2":      errorOf(New(1, 2, []int{0, 2}, []int32{0}, []float64{1})),
		"offsets decrease": errorOf(New(2, 2, []int{0, 2, 1}, []int32{0}, []float64{1})),
		"column 2":         errorOf(New(1, 2, []int{0, 1}, []int32{2}, []float64{1})),
		"column -1":        errorOf(New(1, 2, []int{0, 1}, []int32{-1}, []float64{1})),
		"(0, 1) is +Inf":   errorOf(New(1, 2, []int{0, 2}, []int32{1, 1}, []float64{1e308, 1e308})),
		"at (0, 5)":        errorOf(FromTriplets(1, 2, []int{0}, []int{5}, []float64{1})),
		"0 column indices": errorOf(FromTriplets(1, 2, []int{0}, nil, []float64{1})),
		"is nil":           errorOf(From((*mat.Dense)(nil))),
		"matrix is nil":    errorOf(From(nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
	}
	var entry *EntryError
	if err := errorOf(From(mat.NewDense(1, 3, []float64{0, 0, math.NaN()}).T())); !errors.As(err, &entry) || entry.Row != 2 || entry.Column != 0 {
		t.Errorf("a NaN in a transpose: got %v", err)
	}
}
