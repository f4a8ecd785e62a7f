package format_test

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/libsvm"
)

func ExampleError() {
	opts := &libsvm.Options{Options: format.Options{Name: "upload.svm", Limits: format.Limits{Columns: 1000}}}
	_, err := libsvm.Read(context.Background(), strings.NewReader("+1 1:0.5\n-1 5000:2\n"), opts)

	var bad *format.Error
	if errors.As(err, &bad) {
		fmt.Println(bad)
		fmt.Println(bad.Line, bad.Option == format.OptionColumns)
	}
	// Output:
	// upload.svm: line 2: needs at least 5000 columns, and the limit is 1000
	// 2 true
}
