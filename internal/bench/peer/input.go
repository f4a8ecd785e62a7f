package peer

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// maxDenseEntries bounds the dense data that general solvers are given. Each of
// their methods reads it again as text, at 70 bytes an entry.
const maxDenseEntries = 5_000_000

// An Input is a problem with the files that peers read. Each is written on first use.
type Input struct {
	workload.Instance
	// Dir is the folder for the files, which replace those of any earlier input.
	Dir     string
	written []string
}

// file returns the path of the named file, which fill writes.
func (in *Input) file(name string, fill func(io.Writer) error) (string, error) {
	path := filepath.Join(in.Dir, name)
	if slices.Contains(in.written, name) {
		return path, nil
	}
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	in.written = append(in.written, name)
	buffered := bufio.NewWriter(file)
	return path, errors.Join(fill(buffered), buffered.Flush(), file.Close())
}

// hasLP reports whether the problem is one linear program, and small enough to write as text.
func (in *Input) hasLP() bool {
	switch p := in.Problem.(type) {
	case workload.SVM:
		return len(p.Lambdas) == 1
	case workload.Quantile:
		return len(p.Taus) == 1 && entries(p.X) <= maxDenseEntries
	case workload.Pursuit:
		return entries(p.A) <= maxDenseEntries
	case workload.Operator:
		return false
	}
	return true
}

func entries(a mat.Matrix) float64 {
	rows, cols := a.Dims()
	return float64(rows) * float64(cols)
}

func (in *Input) mps() (string, error) {
	return in.file("problem.mps", func(w io.Writer) error {
		lp, err := in.LP()
		if err != nil {
			return err
		}
		lp.Name = "PROBLEM FREE" // Clp otherwise guesses, line by line, whether the columns are fixed
		return mps.Write(context.Background(), w, lp, nil)
	})
}

// arrays writes a and b as NumPy files. A sparse matrix stays sparse.
func (in *Input) arrays(a mat.Matrix, b []float64) (matrix, vector string, _ error) {
	name, write := "matrix.npy", npy.Write
	if _, sparse := a.(*csr.Matrix); sparse {
		name, write = "matrix.npz", npy.WriteSparse
	}
	matrix, matrixErr := in.file(name, func(w io.Writer) error { return write(context.Background(), w, a) })
	vector, vectorErr := in.file("vector.npy", func(w io.Writer) error {
		return npy.Write(context.Background(), w, mat.NewVecDense(len(b), b))
	})
	return matrix, vector, errors.Join(matrixErr, vectorErr)
}

// table writes float64s: the numbers of rows, columns and parameters, then the
// parameters, y, and x by rows.
func (in *Input) table(x mat.Matrix, y, parameters []float64) (string, error) {
	return in.file("table.bin", func(w io.Writer) error {
		rows, cols := x.Dims()
		sizes := []float64{float64(rows), float64(cols), float64(len(parameters))}
		err := binary.Write(w, binary.NativeEndian, slices.Concat(sizes, parameters, y))
		row := make([]float64, cols)
		for i := 0; i < rows && err == nil; i++ {
			err = binary.Write(w, binary.NativeEndian, mat.Row(row, i, x))
		}
		return err
	})
}
