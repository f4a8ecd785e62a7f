package ml_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sketchlp/sketchlp/ml"
)

// A sampledDCT is some rows of a discrete cosine transform. Its products take
// O(n log n) time, and its matrix is never formed.
type sampledDCT struct {
	transform *fourier.QuarterWaveFFT
	rows      []int
	work      []float64
}

func (d *sampledDCT) Dims() (rows, cols int) { return len(d.rows), len(d.work) }

func (d *sampledDCT) MulVec(dst, x []float64) {
	d.transform.CosSequence(d.work, x)
	for k, row := range d.rows {
		dst[k] = d.work[row]
	}
}

// MulTransVec uses the inverse transform, which is the transpose but for a factor
// of two, or four in the first row.
func (d *sampledDCT) MulTransVec(dst, y []float64) {
	clear(d.work)
	for k, row := range d.rows {
		d.work[row] = 2 * y[k]
	}
	d.work[0] *= 2
	d.transform.CosCoefficients(dst, d.work)
}

// Four spikes among 4,096 values come back from 100 of their cosine coefficients.
func ExampleBasisPursuitOperator() {
	const length, measured = 4096, 100
	rows := rand.New(rand.NewPCG(1, 2)).Perm(length)[:measured]
	dct := &sampledDCT{fourier.NewQuarterWaveFFT(length), rows, make([]float64, length)}

	spikes, b := make([]float64, length), make([]float64, measured)
	spikes[17], spikes[900], spikes[2048], spikes[4000] = 1.5, -2, 0.25, 3
	dct.MulVec(b, spikes)

	signal, err := ml.BasisPursuitOperator(context.Background(), dct, b, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(signal.Status)
	for j, value := range signal.X {
		if value != 0 {
			fmt.Printf("x[%d] = %.8g\n", j, value)
		}
	}
	// Output:
	// optimal
	// x[17] = 1.5
	// x[900] = -2
	// x[2048] = 0.25
	// x[4000] = 3
}
