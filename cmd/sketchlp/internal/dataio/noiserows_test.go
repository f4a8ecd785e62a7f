package dataio

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
)

// storages returns a in each form that a reader gives, by rows and by columns.
func storages(t *testing.T, a *mat.Dense) []mat.Matrix {
	var all []mat.Matrix
	for k, m := range []*mat.Dense{a, mat.DenseCopyOf(a.T())} {
		var narrow []float32
		for _, v := range m.RawMatrix().Data {
			narrow = append(narrow, float32(v))
		}
		single, err := dense32.New(m.RawMatrix().Rows, m.RawMatrix().Cols, narrow)
		if err != nil {
			t.Fatal(err)
		}
		sparse, err := csr.From(m)
		if err != nil {
			t.Fatal(err)
		}
		for _, form := range []mat.Matrix{m, single, sparse} {
			all = append(all, []mat.Matrix{form, form.T()}[k])
		}
	}
	return all
}

// scaledRows returns a matrix wider than the probe, whose rows have about the given sizes.
func scaledRows(sizes ...float64) *mat.Dense {
	a := mat.NewDense(len(sizes), 2*probeColumns, nil)
	a.Apply(func(i, j int, _ float64) float64 { return sizes[i] * math.Cos(float64(i*j)) }, a)
	return a
}

func TestNoiseRows(t *testing.T) {
	lateEntry := scaledRows(1, 1e-15, 1)
	lateEntry.Set(1, 2*probeColumns-1, -1)
	for name, c := range map[string]struct {
		a    *mat.Dense
		want []int
	}{
		"noise":            {scaledRows(1, 1e-15, 0, 2, 1e-17, 1), []int{1, 4}},
		"noise, all small": {scaledRows(1e-20, 1e-35), []int{1}},
		"all small":        {scaledRows(1e-20, 1e-20, 1e-21), nil},
		"all zero":         {scaledRows(0, 0), nil},
		"other units":      {scaledRows(1, 1e-3, 1), nil},
		"one huge row":     {scaledRows(1, 1e15, 1), nil},
		"beyond the probe": {lateEntry, nil},
	} {
		for k, a := range storages(t, c.a) {
			if got, err := NoiseRows(t.Context(), a, nil); err != nil || !slices.Equal(got, c.want) {
				t.Errorf("%s, storage %d: got %v, %v; want %v", name, k, got, err, c.want)
			}
		}
	}
}

func TestNoiseOfFloat32(t *testing.T) {
	for k, a := range storages(t, scaledRows(1, 4e-6, 1)) {
		if got, _ := NoiseRows(t.Context(), a, nil); (got != nil) != (k%3 == 1) {
			t.Errorf("storage %d: got %v; want a row only for float32", k, got)
		}
	}
}

func TestNoNoiseRowsOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got, err := NoiseRows(ctx, scaledRows(1, 1e-15, 1), nil); got != nil || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}
