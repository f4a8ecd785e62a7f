package main

import (
	"io"
	"os"
	"strings"
	"testing"
)

func TestMappedSolvesAndCleansUp(t *testing.T) {
	var out strings.Builder
	dir := t.TempDir()
	err := run(t.Context(), []string{"mapped", "-rows", "100", "-columns", "5000", "-entries", "20000", "-dir", dir}, &out, io.Discard)
	if left, _ := os.ReadDir(dir); err != nil || len(left) > 0 || !strings.Contains(out.String(), "100×5000 with 20000 entries") {
		t.Errorf("error %v, %d files left, output:\n%s", err, len(left), out.String())
	}
	if err := run(t.Context(), []string{"mapped", "-rows", "100", "-entries", "5"}, io.Discard, io.Discard); err == nil {
		t.Error("accepted fewer entries than rows")
	}
}
