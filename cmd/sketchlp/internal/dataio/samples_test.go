package dataio

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
)

func TestFloat32StaysFloat32WithoutItsTarget(t *testing.T) {
	all := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	without := [][]float64{{2, 3, 5, 6}, {1, 3, 4, 6}, {1, 2, 4, 5}}
	for fortran, values := range map[string][]float32{"False": {1, 2, 3, 4, 5, 6}, "True": {1, 4, 2, 5, 3, 6}} {
		dict := fmt.Sprintf("{'descr': '<f4', 'fortran_order': %s, 'shape': (2, 3)}\n", fortran)
		file, _ := binary.Append(append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(dict)), 0}, dict...), binary.LittleEndian, values)
		for j, want := range without {
			files := &Files{Stdin: bytes.NewReader(file), ShowProgress: func(string, ...any) {}, ClearProgress: func() {}}
			data, err := files.ReadSamples(t.Context(), Stdio, Options{Table: csv.Options{Target: strconv.Itoa(j + 1)}})
			if err != nil {
				t.Fatal(err)
			}
			stored, _, _ := argcheck.Matrix(data.X)
			_, kept := stored.(*dense32.Matrix)
			if !kept || !mat.Equal(data.X, mat.NewDense(2, 2, want)) || !mat.Equal(mat.NewVecDense(2, data.Target), all.ColView(j)) {
				t.Errorf("Fortran order %s, column %d: got the target %v and the %T\n%v", fortran, j, data.Target, stored, mat.Formatted(data.X))
			}
		}
	}
}
