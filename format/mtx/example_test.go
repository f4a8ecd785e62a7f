package mtx_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/mtx"
)

func ExampleRead() {
	const file = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 2\n2 1 5\n"
	m, err := mtx.Read(context.Background(), strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m, mat.FormatMATLAB()))
	// Output: [2 5; 5 0]
}
