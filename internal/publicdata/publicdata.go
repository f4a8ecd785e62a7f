// Package publicdata finds the public problems that some tests read in place.
package publicdata

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// variable names the data folder when it is not ../shared/data.
const variable = "SKETCHLP_DATA"

// Path returns the path of a file or folder of the public data, and skips the
// test if it is absent.
func Path(tb testing.TB, elements ...string) string {
	tb.Helper()
	root := os.Getenv(variable)
	if root == "" {
		_, source, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data")
	}
	path := filepath.Join(root, filepath.Join(elements...))
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("public data is absent (set %s to its folder): %v", variable, err)
	}
	return path
}

// Expected returns the rows of a folder's expected.tsv, without the header.
func Expected(tb testing.TB, folder string) [][]string {
	tb.Helper()
	text, err := os.ReadFile(Path(tb, folder, "expected.tsv"))
	if err != nil {
		tb.Fatal(err)
	}
	var rows [][]string
	for line := range strings.Lines(string(text)) {
		rows = append(rows, strings.Split(strings.TrimRight(line, "\r\n"), "\t"))
	}
	return rows[1:]
}
