package persist

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// wantFolder checks a file's content, and how many files its folder has.
func wantFolder(t *testing.T, path, content string, files int) {
	t.Helper()
	got, readErr := os.ReadFile(path)
	entries, listErr := os.ReadDir(filepath.Dir(path))
	succeed(t, readErr, listErr)
	if string(got) != content || len(entries) != files {
		t.Errorf("got %.20q among %v; want %q among %d files", got, entries, content, files)
	}
}

func TestFailureLeavesTheFileWhole(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "file"), errors.New("disk full")
	succeed(t, CheckWritable(path), WriteFile(path, text("old")))
	err := WriteFile(path, func(w io.Writer) error { return errors.Join(text(strings.Repeat("new", 1e4))(w), full) })
	if !errors.Is(err, full) {
		t.Errorf("got the error %v", err)
	}
	wantFolder(t, path, "old", 1)

	defer wantFolder(t, path, "old", 1)
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
	}()
	succeed(t, WriteFile(path, func(io.Writer) error { panic(full) }))
}

func TestLinksModesAndDevices(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links and modes")
	}
	folder := t.TempDir()
	path, link := filepath.Join(folder, "file"), filepath.Join(folder, "link")
	succeed(t, os.Symlink("file", link), WriteFile(link, text("old")), os.Chmod(path, 0o660), WriteFile(link, text("new")))
	wantFolder(t, path, "new", 2)
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o660 {
		t.Errorf("got %v, %v; want the mode kept", info, err)
	}
	succeed(t, CheckWritable(os.DevNull), WriteFile(os.DevNull, text("gone")))
}

func TestRefusals(t *testing.T) {
	folder := t.TempDir()
	locked := filepath.Join(folder, "locked")
	succeed(t, os.WriteFile(locked, []byte("old"), 0o444))
	for _, path := range []string{"", folder, locked, filepath.Join(folder, "absent", "file")} {
		for _, err := range []error{CheckWritable(path), WriteFile(path, text("new"))} {
			if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("%q: got the error %v", path, err)
			}
		}
	}
	wantFolder(t, locked, "old", 1)
}
