// Package publicdata finds the public problems that some tests read in place.
package publicdata

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// variable names the data folder when it is not ../shared/data, beside the module.
const variable = "SKETCHLP_DATA"

// Path returns the path of a file or folder of the public data. It skips the test
// only if there is no data at all. If the variable is set or the default folder
// exists, a missing file fails the test, so that a wrong path cannot pass unseen.
func Path(tb testing.TB, elements ...string) string {
	tb.Helper()
	root := os.Getenv(variable)
	if root == "" {
		root = filepath.Join(ModuleRoot(tb), "..", "shared", "data")
		if _, err := os.Stat(root); err != nil {
			tb.Skipf("public data is absent (set %s to its folder): %v", variable, err)
		}
	}
	path := filepath.Join(root, filepath.Join(elements...))
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("the public data is incomplete: %v", err)
	}
	return path
}

// ModuleRoot returns the nearest folder, from that of the test upwards, with a go.mod.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("the test is not running inside the module")
	return ""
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
