package libsvm_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/libsvm"
)

func ExampleRead() {
	ctx := context.Background()
	train, err := libsvm.Read(ctx, strings.NewReader("+1 0:0.5 2:2\n-1 1:1.5\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	// The test data has neither the first feature nor the last.
	_, features := train.X.Dims()
	test, err := libsvm.Read(ctx, strings.NewReader("1:4\n"), &libsvm.Options{Base: train.Base, Features: features})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(train.Labels, mat.Row(nil, 0, train.X), mat.Row(nil, 0, test.X))
	// Output: [1 -1] [0.5 0 2] [0 4 0]
}
