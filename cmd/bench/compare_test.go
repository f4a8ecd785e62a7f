package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestCompareWithoutPeers(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	t.Setenv("SKETCHLP_DATA", dir)
	if err := os.CopyFS(dir, fstest.MapFS{
		"reg/expected.tsv": {Data: []byte("file\ttau\tobjective\nline.csv\t0.5\t1\n")},
		"reg/line.csv":     {Data: []byte("x,y\n0,0\n1,3\n2,2\n")},
	}); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	results := filepath.Join(dir, "results.csv")
	err := run(t.Context(), []string{"compare", "quantile", "-match", "line", "-csv", results}, &out, io.Discard)
	if err != nil || !strings.Contains(out.String(), "not run: quantreg") {
		t.Errorf("got %v and\n%s", err, &out)
	}
	if records, _ := os.ReadFile(results); !strings.Contains(string(records), "quantile,line τ=0.5,sketchlp,") {
		t.Errorf("the CSV is %q", records)
	}

	for _, args := range []string{
		"compare tall", "compare svm", "compare bp -match (", "compare bp -match none", "compare -peers (",
		"compare -repeat -1", "compare bp -fast", "ratios speed", "child", "child memory {}",
	} {
		if err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil {
			t.Errorf("%s: no error", args)
		}
	}
}
