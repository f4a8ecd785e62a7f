package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestProfileFlagsGoOnEitherSide(t *testing.T) {
	folder := t.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	var log strings.Builder
	args := []string{"-cpuprofile", in("cpu"), "paper", "-memprofile", in("memory"), "-trace", in("trace"), "-repetitions", "1", "-out", folder, "-data", in("absent")}
	if err := run(t.Context(), args, io.Discard, &log); err != nil || !strings.Contains(log.String(), "skipped") {
		t.Fatalf("error %v, log %q", err, log.String())
	}
	for _, name := range []string{"cpu", "memory", "trace", "size-sketch.svg"} {
		if info, err := os.Stat(in(name)); err != nil || info.Size() == 0 {
			t.Errorf("%s was not written: %v", name, err)
		}
	}
}

func TestBadUsage(t *testing.T) {
	for _, args := range [][]string{nil, {"nothing"}, {"-nothing"}, {"paper", "extra"}, {"paper", "-repetitions", "0"}} {
		var log strings.Builder
		if err := run(t.Context(), args, io.Discard, &log); !errors.Is(err, errUsage) || !strings.Contains(log.String(), "Usage") {
			t.Errorf("%q: error %v, log %q", args, err, log.String())
		}
	}
}

func TestProfileFlagMayFollowTheArguments(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cpu.prof")
	args := []string{"suite", "../../testdata/cases", "-cpuprofile", path}
	if err := run(t.Context(), args, io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Size() == 0 {
		t.Errorf("no profile was written: %v", err)
	}
}
