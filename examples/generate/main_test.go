package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestFilesAreCurrent(t *testing.T) {
	folder := t.TempDir()
	if err := generate(folder); err != nil {
		t.Fatal(err)
	}
	files, err := os.ReadDir(folder)
	if err != nil || len(files) == 0 {
		t.Fatalf("generated %v, %v", files, err)
	}
	for _, file := range files {
		fresh, freshErr := os.ReadFile(filepath.Join(folder, file.Name()))
		kept, keptErr := os.ReadFile(filepath.Join("..", file.Name()))
		// Git may have changed the line ends.
		kept = bytes.ReplaceAll(kept, []byte("\r\n"), []byte("\n"))
		if err := errors.Join(freshErr, keptErr); err != nil || !bytes.Equal(fresh, kept) {
			t.Errorf("%s is stale (%v): run go generate ./examples/...", file.Name(), err)
		}
	}
}
