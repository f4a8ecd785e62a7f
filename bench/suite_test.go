package bench_test

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/bench"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

func runSuite(t *testing.T, dir string, only *regexp.Regexp, opts *sketchlp.Options) {
	t.Helper()
	var table strings.Builder
	if err := bench.Suite(t.Context(), &table, dir, only, opts); err != nil {
		t.Errorf("%v\n%s", err, strings.Join(regexp.MustCompile(`.*WRONG.*`).FindAllString(table.String(), -1), "\n"))
	}
}

func TestSuiteOfCases(t *testing.T) {
	for _, linear := range []sketchlp.Linear{sketchlp.Auto, sketchlp.Sketch, sketchlp.Cholesky} {
		runSuite(t, filepath.Join("..", "testdata", "cases"), nil, &sketchlp.Options{Linear: linear})
	}
}

func TestSuitesOfPublicData(t *testing.T) {
	if testing.Short() {
		t.Skip("solves the public problems")
	}
	for folder, only := range map[string]string{
		"netlib":     `^[^q]|^qap8`, // qap12 and qap15 take longer than all the rest
		"infeas":     ``,
		"formats":    ``,
		"kennington": `cre-a|ken-11|osa-07|pds-02`,
		"wide":       `air|l152|mod|stein`,
	} {
		t.Run(folder, func(t *testing.T) { runSuite(t, publicdata.Path(t, folder), regexp.MustCompile(only), nil) })
	}
	t.Run("sketch", func(t *testing.T) {
		runSuite(t, publicdata.Path(t, "netlib"), regexp.MustCompile(`^(ad|af|bl|boe|fit1d|kb|scsd|sha)`), &sketchlp.Options{Linear: sketchlp.Sketch})
	})
}

func TestSuiteFindsWrongAnswers(t *testing.T) {
	for line, wantErr := range map[string]bool{
		"a.lp\toptimal\t2":       false,
		"a.lp\toptimal\t2.00001": true,
		"a.lp\toptimal\t":        true,
		"a.lp\tinfeasible":       true,
		"a.lp\terror":            true,
		"absent.lp\terror":       true,
		"":                       true,
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{"a.lp": "min\nx\nst\nx >= 2\nend\n", "expected.tsv": "file\tstatus\tobjective\n" + line} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if err := bench.Suite(t.Context(), io.Discard, dir, nil, nil); (err != nil) != wantErr {
			t.Errorf("%q: got %v", line, err)
		}
	}
}
