package mtx

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type fault = sourcetest.Fault

const (
	coordinate = "%%MatrixMarket matrix coordinate "
	array      = "%%MatrixMarket matrix array "
	general    = coordinate + "real general\n"
)

func samples(t testing.TB) map[string][][]float64 {
	fixture := func(name string) string {
		text, err := os.ReadFile("testdata/" + name + ".mtx")
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	wide := [][]float64{{1, 0, 3}, {0, 2, 0}}
	return map[string][][]float64{
		fixture("skew"):              {{0, -4, 0}, {4, 0, 1.5}, {0, -1.5, 0}},
		fixture("symmetric"):         {{2, 5}, {5, 3}},
		fixture("leading_duplicate"): {{3, 0}, {0, 7}},

		general + "2 3 3\n1 1 1\n2 2 2\n1 3 3\n":                                    wide,
		general + "2 3 3\n2 2 2\n1 3 3\n1 1 1\n":                                    wide,
		general + "% née\n\n 2\t3 3 \n 1  1 1.0D+00 \n%\n\n1 3 3 % x\n2 2 +2e0\n\n": wide,
		array + "integer general\n2 3\n1\n0\n0\n2\n3\n0\n":                          wide,

		general + "1 2 0\n": {{0, 0}},
		"%%matrixmarket MATRIX Coordinate Pattern Symmetric\n2 2 2\n1 2\n2 2\n": {{0, 1}, {1, 1}},
		array + "real symmetric\n2 2\n1\n2\n3\n":                                {{1, 2}, {2, 3}},
		array + "real skew-symmetric\n3 3\n1\n2\n3\n":                           {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}},
	}
}

func TestReadAndScan(t *testing.T) {
	for text, want := range samples(t) {
		for saving, r := range sourcetest.Variants(text) {
			m, err := Read(t.Context(), r, nil)
			if err != nil {
				t.Fatalf("%s: %q: %v", saving, text, err)
			}
			sourcetest.CheckMatrix(t, text, m, want...)
		}
		sum := mat.NewDense(len(want), len(want[0]), nil)
		rows, cols, err := Scan(t.Context(), strings.NewReader(text), nil, func(i, j int, v float64) error {
			sum.Set(i, j, sum.At(i, j)+v)
			return nil
		})
		if err != nil || rows != len(want) || cols != len(want[0]) {
			t.Errorf("%q scans as %d×%d, %v", text, rows, cols, err)
		}
		sourcetest.CheckMatrix(t, "scan of "+text, sum, want...)
	}
}

func TestBadInput(t *testing.T) {
	opts := &format.Options{Limits: format.Limits{Memory: 1 << 30}}
	for text, want := range map[string]fault{
		"":                                        {Says: "empty"},
		"2 2 1\n1 1 1\n":                          {Line: 1, Says: "%%MatrixMarket"},
		coordinate + "complex general\n":          {Line: 1, Says: "complex"},
		general:                                   {Line: 1, Says: "cut off"},
		general + "2 2\n":                         {Line: 2, Says: "rows, columns and entries"},
		general + "2 -2 1\n":                      {Line: 2, Says: "rows, columns and entries"},
		general + "2 2 2\n1 1 1\n":                {Line: 3, Says: "1 of the 2"},
		general + "2 2 1\n1 1 1\n\n2 2 2\n":       {Line: 5, Says: "more than"},
		general + "2 2 1\n0 1 1\n":                {Line: 3, Column: 1, Says: "from 1 to 2"},
		general + "2 2 1\n1 3 1\n":                {Line: 3, Column: 3, Says: "from 1 to 2"},
		general + "2 2 1\n1 1.5\n":                {Line: 3, Column: 3, Says: "whole number"},
		general + "2 2 1\n1 1":                    {Line: 3, Column: 4, Says: "missing"},
		general + "2 2 1\n1 1 NaN\n":              {Line: 3, Column: 5, Says: "missing"},
		general + "2 2 1\n1 1 1 2\n":              {Line: 3, Column: 7, Says: "after"},
		general + "1 1 2\n1 1 1e308\n1 1 1e308\n": {Says: "+Inf"},

		coordinate + "real symmetric\n2 3 0\n":               {Line: 2, Says: "square"},
		coordinate + "real symmetric\n2 2 2\n1 2 1\n2 1 1\n": {Line: 4, Says: "one triangle"},
		coordinate + "real skew-symmetric\n2 2 1\n1 1 1\n":   {Line: 3, Says: "diagonal"},

		general + "9 9 1000000000000\n1 1 1\n":       {Line: 2, Option: format.OptionEntries},
		general + "2000000000 9 1\n1 1 1\n":          {Line: 2, Option: format.OptionRows},
		general + "400000000 9 1\n1 1 1\n":           {Line: 2, Option: format.OptionMemory},
		general + "9 9 30000000\n1 1 1\n":            {Line: 3, Says: "cut off"},
		array + "real general\n1000000 1000000\n1\n": {Line: 2, Option: format.OptionEntries},
		array + "real symmetric\n8000 8000\n1\n":     {Line: 3, Says: "cut off"},
	} {
		var err error
		if n := sourcetest.Allocated(func() { _, err = Read(t.Context(), strings.NewReader(text), opts) }); n > 1<<20 {
			t.Errorf("%q took %d bytes", text, n)
		}
		want.Check(t, text, err)
	}
}

// written returns a random matrix, dense or sparse, and its file.
func written(t testing.TB, rows, cols int, sparse bool) (m mat.Matrix, text []byte) {
	rng := rand.New(rand.NewPCG(1, 2))
	dense := mat.NewDense(rows, cols, nil)
	dense.Apply(func(int, int, float64) float64 { return rng.NormFloat64() * float64(min(1, rng.IntN(4))) }, dense)
	m = dense.T()
	if sparse {
		stored, _ := csr.From(dense)
		m = stored.T()
	}
	var b bytes.Buffer
	if err := Write(context.Background(), &b, m); err != nil {
		t.Fatal(err)
	}
	return m, b.Bytes()
}

func TestLargeFilesComeBackWhole(t *testing.T) {
	for banner, sparse := range map[string]bool{coordinate: true, array: false} {
		want, text := written(t, 100, 300, sparse)
		got, err := Read(t.Context(), sourcetest.Stream(text), nil)
		if err != nil || !mat.Equal(got, want) || !bytes.HasPrefix(text, []byte(banner)) {
			t.Errorf("%.40q changed, or %v", text, err)
		}
	}
	if Write(context.Background(), io.Discard, mat.NewDense(1, 1, []float64{math.Inf(1)})) == nil {
		t.Error("Inf was written")
	}
}

func FuzzRead(f *testing.F) {
	for text := range samples(f) {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		opts := &format.Options{Limits: sourcetest.Small}
		opts.Limits.Rows, opts.Limits.Columns = 50, 50
		m, err := Read(t.Context(), bytes.NewReader(text), opts)
		if err != nil {
			sourcetest.CheckPrintable(t, err)
			return
		}
		rows, cols := m.Dims()
		sum := mat.NewDense(rows, cols, nil)
		_, _, err = Scan(t.Context(), bytes.NewReader(text), opts, func(i, j int, v float64) error {
			sum.Set(i, j, sum.At(i, j)+v)
			return nil
		})
		if err != nil || !mat.Equal(m, sum) {
			t.Fatalf("Read and Scan disagree, or %v", err)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, layout := range []string{"coordinate", "array"} {
		b.Run(layout, func(b *testing.B) {
			_, text := written(b, 2000, 1000, layout == "coordinate")
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), bytes.NewReader(text), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
