package main

//go:generate go run . ..

import (
	"context"
	"errors"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate FOLDER")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func generate(folder string) error {
	write := func(name string, fill func(io.Writer) error) error {
		return persist.WriteFile(filepath.Join(folder, name), fill)
	}
	a, b := measurements(seeded(4))
	return errors.Join(
		write("train.svm", func(w io.Writer) error { return writeClasses(w, seeded(1), 200) }),
		write("test.svm", func(w io.Writer) error { return writeClasses(w, seeded(2), 100) }),
		write("trips.csv", func(w io.Writer) error { return writeTrips(w, seeded(3)) }),
		write("a.mtx", func(w io.Writer) error { return mtx.Write(context.Background(), w, a) }),
		write("b.mtx", func(w io.Writer) error { return mtx.Write(context.Background(), w, b) }),
	)
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func rounded(v float64) float64 { return math.Round(100*v) / 100 }

// writeClasses writes samples of 1,000 sparse features. The first five decide the
// label, with some noise.
func writeClasses(w io.Writer, random *rand.Rand, samples int) error {
	const features, density, noise = 1000, 0.02, 0.5
	planted := []float64{2, -2, 1.5, -1, 1}
	x, labels := mat.NewDense(samples, features, nil), make([]float64, samples)
	for i := range samples {
		score := noise * random.NormFloat64()
		for j := range features {
			if j < len(planted) || random.Float64() < density {
				x.Set(i, j, rounded(random.NormFloat64()))
			}
			if j < len(planted) {
				score += planted[j] * x.At(i, j)
			}
		}
		labels[i] = math.Copysign(1, score)
	}
	return libsvm.Write(context.Background(), w, x, labels)
}

// writeTrips writes journey times whose delays grow with the distance, so that the
// upper quantiles are steeper than the median.
func writeTrips(w io.Writer, random *rand.Rand) error {
	const trips = 300
	table := mat.NewDense(trips, 4, nil)
	for i := range trips {
		km, stops, rain := rounded(1+19*random.Float64()), float64(random.IntN(6)), float64(random.IntN(2))
		minutes := 4 + 1.5*km + 2*stops + 3*rain + 0.5*km*random.ExpFloat64()
		table.SetRow(i, []float64{km, stops, rain, rounded(minutes)})
	}
	return csv.Write(context.Background(), w, table, []string{"km", "stops", "rain", "minutes"})
}

// measurements returns 40 sparse sums, with random signs, of a signal of length
// 200 that has four nonzeros.
func measurements(random *rand.Rand) (a *csr.Matrix, b *mat.VecDense) {
	const rows, cols, perColumn = 40, 200, 8
	dense, signal := mat.NewDense(rows, cols, nil), mat.NewVecDense(cols, nil)
	for j := range cols {
		for _, i := range random.Perm(rows)[:perColumn] {
			dense.Set(i, j, float64(2*random.IntN(2)-1))
		}
	}
	for k, value := range []float64{3, -2, 1.5, 0.5} {
		signal.SetVec(50*k+7, value)
	}
	b = mat.NewVecDense(rows, nil)
	b.MulVec(dense, signal)
	a, err := csr.From(dense)
	if err != nil {
		log.Fatal(err)
	}
	return a, b
}
