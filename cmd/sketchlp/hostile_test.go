package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
)

// inFolder writes the files to a new folder, and moves there.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// runLimited runs the real command after a shell's ulimit.
func runLimited(t *testing.T, limit, line string) (output string, status cli.ExitStatus) {
	build, _ := debug.ReadBuildInfo()
	if runtime.GOOS != "linux" || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("needs Linux's limits, and no race detector")
	}
	// The threads that start before package onearena can act make the runtime abort now and then.
	cmd := exec.Command("sh", "-c", "ulimit "+limit+" && MALLOC_ARENA_MAX=1 GOMAXPROCS=2 exec sketchlp "+line)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return string(out), cli.ExitStatus(cmd.ProcessState.ExitCode())
}

func npyHeader(shape string) string {
	return fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n", "{'descr': '<f8', 'fortran_order': False, 'shape': ("+shape+"), }")
}

func TestHostileFilesAreRefusedWithinOneGigabyte(t *testing.T) {
	const gigabyte, market = "-v 1000000", "%%MatrixMarket matrix "
	inFolder(t, map[string]string{
		"huge.svm":        "1 1:1\n-1 99999999999999:1\n",
		"wide.svm":        "1 1:1\n-1 99999999:1\n",
		"good.svm":        "1 1:1\n-1 1:-1\n",
		"sparse.mtx":      market + "coordinate real general\n1000000 1000000 1000000000000\n1 1 1\n",
		"dense.mtx":       market + "array real general\n1000000 1000000\n1\n",
		"hypersparse.mtx": market + "coordinate real general\n2 99999999 1\n1 1 1\n",
		"b.mtx":           market + "array real general\n2 1\n1\n0\n",
		"huge.npy":        npyHeader("1000000, 1000000"),
		"large.npy":       npyHeader("2, 50000000"),
		"good.lp":         "min\n x\nend\n",
		"many.json":       `{"format":1,"columns":[` + strings.Repeat("{},", 10_000_000) + "{}]}\n",
		"cut.npy":         npyHeader("2, 2") + "12345678",
		"cut.mtx":         market + "array real general\n2 2\n1\n",
		"cut.mps":         "NAME\nROWS\n N cost\nCOLUMNS\n x cost 1\n",
		"cut.lp":          "min: x\nst\n c: x +",
		"cut.svm.gz":      "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x33\x54",
		"empty.mps":       "", "empty.lp": "", "empty.svm": "", "empty.csv": "", "empty.mtx": "", "empty.npy": "", "empty.cols": "", "empty.json": "",
	})
	for line, want := range map[string]string{
		"svm huge.svm":                  "--max-columns",
		"svm wide.svm":                  "memory",
		"convert wide.svm out.npy":      "memory",
		"bp sparse.mtx b.mtx":           "--max-entries",
		"bp dense.mtx b.mtx":            "--max-entries",
		"bp hypersparse.mtx b.mtx":      "memory",
		"bp huge.npy b.mtx":             "--max-entries",
		"bp large.npy b.mtx":            "large.npy",
		"check good.lp many.json":       "--max-memory",
		"bp cut.npy b.mtx":              "cut off",
		"bp cut.mtx b.mtx":              "cut off",
		"solve cut.mps":                 "cut off",
		"solve cut.lp":                  "cut.lp",
		"svm cut.svm.gz":                "cut off",
		"solve empty.mps":               "is empty",
		"solve empty.lp":                "is empty",
		"svm empty.svm":                 "is empty",
		"svm empty.cols":                "is empty",
		"quantile empty.csv --target y": "is empty",
		"bp empty.mtx b.mtx":            "is empty",
		"bp empty.npy b.mtx":            "is empty",
		"predict empty.json good.svm":   "empty.json",
	} {
		if out, status := runLimited(t, gigabyte, line); status != cli.ExitBadInput || strings.Count(out, "\n") != 1 || !strings.Contains(out, want) {
			t.Errorf("%s: exit status %d; want one line with %q, got:\n%.400s", line, status, want, out)
		}
	}
	if out, status := runLimited(t, gigabyte, "svm good.svm --lambda 1"); status != cli.ExitOptimal {
		t.Errorf("a good file gave exit status %d:\n%.400s", status, out)
	}
	// With enough memory to read it, a file may still ask for a solve that cannot fit.
	if out, status := runLimited(t, "-v 4000000", "bp hypersparse.mtx b.mtx"); status != cli.ExitBadInput || !strings.Contains(out, "too large") {
		t.Errorf("a solve beyond memory gave exit status %d:\n%.400s", status, out)
	}
}

func TestAFailedWriteLeavesTheFileWhole(t *testing.T) {
	const before = "the earlier answer"
	inFolder(t, map[string]string{"out.json": before, "out.mps": before, "a.svm": "1 1:1\n-1 1:-1\n", "a.lp": "min\n x\nst\n c: x >= 1\nend\n"})
	for _, line := range []string{"solve a.lp --output out.json", "svm a.svm --lambda 1 --output out.json", "convert a.lp out.mps"} {
		out, status := runLimited(t, "-f 0", line)
		kept, err := os.ReadFile(line[strings.LastIndex(line, " ")+1:])
		if left, _ := filepath.Glob("*"); status != cli.ExitBadInput || !strings.Contains(out, "too large") || string(kept) != before || len(left) != 4 {
			t.Errorf("%s: exit status %d, kept %q (%v) among %v, printed:\n%s", line, status, kept, err, left, out)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const escape, formula, quoted = "\u009b2J\u202e", "=1+1", `"},{"<b>`
	inFolder(t, map[string]string{
		"a.csv":   "y,\x1b[2J" + escape + "," + formula + `,"` + strings.ReplaceAll(quoted, `"`, `""`) + "\n@x\"\n1,1,0,0\n2,0,1,0\n3,0,0,1\n5,0,0,0\n",
		"bad.csv": "y,\x1b[2J\n1,2\n2,\x1b[31m\n",
		"a.mps":   "NAME " + escape + "\nROWS\n N c\n G " + escape + "\nCOLUMNS\n " + quoted + " " + escape + " -1\nRHS\n r " + escape + " 1\nENDATA\n",
	})
	for line, want := range map[string]cli.ExitStatus{
		"quantile a.csv --target y --output model.json": cli.ExitOptimal,
		"quantile a.csv --target absent":                cli.ExitBadInput,
		"quantile bad.csv --target y":                   cli.ExitBadInput,
		"predict model.json bad.csv":                    cli.ExitBadInput,
		"solve a.mps --verbose --output proof.json":     cli.ExitNoOptimum,
		"convert a.mps a.lp":                            cli.ExitOptimal,
		"convert a.csv b.csv":                           cli.ExitOptimal,
	} {
		var shown bytes.Buffer
		status := cli.NewConsole(nil, &shown, &shown).Run(t.Context(), strings.Fields(line))
		if status != want || strings.ContainsAny(shown.String(), "\x1b\u009b\u202e") {
			t.Errorf("%s: exit status %d, and the terminal got %q", line, status, &shown)
		}
	}
	var model struct{ Names []string }
	var proof struct {
		Certificate struct{ Columns []struct{ Name string } }
	}
	read := func(path string) []byte { text, _ := os.ReadFile(path); return text }
	if err := errors.Join(json.Unmarshal(read("model.json"), &model), json.Unmarshal(read("proof.json"), &proof)); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(model.Names, []string{"\x1b[2J" + escape, formula, quoted + "\n@x"}) || proof.Certificate.Columns[0].Name != quoted {
		t.Errorf("the JSON has the names %q and %+v", model.Names, proof.Certificate)
	}
	if rows, err := csv.NewReader(bytes.NewReader(read("b.csv"))).ReadAll(); err != nil || len(rows) != 5 || !slices.Contains(rows[0], "'"+formula) {
		t.Errorf("the CSV has %q: %v", rows, err)
	}
}
