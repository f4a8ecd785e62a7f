package bench_test

import (
	"context"
	"fmt"
	"io"
	"regexp"

	"github.com/sketchlp/sketchlp/bench"
)

// A suite is a folder of problems with an expected.tsv. The error is nil if all are right.
func ExampleSuite() {
	fmt.Println(bench.Suite(context.Background(), io.Discard, "../testdata/cases", regexp.MustCompile("rows"), nil))
	// Output: <nil>
}
