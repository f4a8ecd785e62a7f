package main

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
)

// An inventory is a set of lines, each naming something that scripts may rely on.
type inventory map[string]bool

// addFields adds the path of every field in a JSON value.
func (inv inventory) addFields(path string, value json.RawMessage) {
	var (
		fields map[string]json.RawMessage
		items  []json.RawMessage
	)
	if json.Unmarshal(value, &fields) == nil {
		for name, field := range fields {
			inv[path+"."+name] = true
			inv.addFields(path+"."+name, field)
		}
	} else if json.Unmarshal(value, &items) == nil {
		for _, item := range items {
			inv.addFields(path+"[]", item)
		}
	}
}

func (inv inventory) addFlags() {
	for _, cmd := range cli.NewConsole(nil, io.Discard, io.Discard).RootCommand().Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			inv[cmd.Name()+" --"+flag.Name] = true
			if flag.Shorthand != "" {
				inv[cmd.Name()+" -"+flag.Shorthand] = true
			}
		})
	}
}

// addOutputs runs command lines that between them print and save every field.
func (inv inventory) addOutputs(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"infeasible.lp": "min\n x\nst\n low: x + y >= 3\nbounds\n x <= 1\n y <= 1\nend\n",
		"unbounded.lp":  "max\n x\nst\n low: x + y >= 3\nend\n",
		"three.csv":     "u,v,class\n0,0,1\n1,0,2\n0,1,3\n",
		"pets.csv":      "kg,age,coat,seen,blank,kind\n4,1,a,13/1/2024,,cat\n5,,b,1/1/2024,,cat\n30,2,a,1/1/2024,,dog\n25,3,b,1/1/2024,,dog\n",
		"twice.csv":     "1\n1\n",
		"apart.csv":     "1\n2\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	folders := strings.NewReplacer("examples/", "../../examples/", "tmp/", dir+"/")
	for _, line := range []string{
		"solve examples/plan.lp --ranges -o tmp/out",
		"check examples/plan.lp tmp/out",
		"solve tmp/infeasible.lp --conflict -o tmp/out",
		"solve tmp/unbounded.lp -o tmp/out",
		"svm tmp/three.csv --target class --lambda 0.1 -o tmp/out",
		"svm examples/train.svm --lambda 5,9 -o tmp/out",
		"predict tmp/out examples/test.svm",
		"quantile examples/trips.csv --target minutes --tau 0.5 -o tmp/out",
		"quantile examples/trips.csv --target minutes --tau 0.1,0.9 -o tmp/out",
		"predict tmp/out examples/trips.csv",
		"quantile examples/trips.csv --target minutes --lambda 5,9",
		"quantile examples/trips.csv --target minutes --se sandwich",
		"svm tmp/pets.csv --target kind --folds 2 --standardize --na gone -o tmp/out",
		"predict tmp/out tmp/pets.csv --probabilities",
		"quantile tmp/pets.csv --target kg --na gone --standardize --lambda 1 -o tmp/out",
		"bp examples/a.mtx examples/b.mtx -o tmp/out",
		"bp tmp/twice.csv tmp/apart.csv -o tmp/out",
	} {
		args := strings.Fields(line + " --json")
		for k := range args {
			args[k] = folders.Replace(args[k])
		}
		var out, log bytes.Buffer
		if status := cli.NewConsole(nil, &out, &log).Run(t.Context(), args); status != cli.ExitOptimal && status != cli.ExitNoOptimum {
			t.Fatalf("%s: %v: %s", line, status, &log)
		}
		inv.addFields(args[0]+" report ", out.Bytes())
		if slices.Contains(args, "-o") {
			saved, err := os.ReadFile(filepath.Join(dir, "out"))
			if err != nil {
				t.Fatal(err)
			}
			inv.addFields(args[0]+" file ", saved)
		}
	}
}

// A line may be added to testdata/interface.txt, but never changed or removed.
func TestFlagsAndFieldsStay(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("testdata", "interface.txt"))
	if err != nil {
		t.Fatal(err)
	}
	found := inventory{}
	found.addFlags()
	found.addOutputs(t)
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); !found[line] {
			t.Errorf("scripts rely on what is gone: %s", line)
		}
		delete(found, line)
	}
	for _, line := range slices.Sorted(maps.Keys(found)) {
		t.Errorf("add to interface.txt: %s", line)
	}
}
