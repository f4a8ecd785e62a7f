package main

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/unicode"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

func TestMain(m *testing.M) {
	// The race detector would otherwise wait a second at the end of every command.
	os.Setenv("GORACE", "atexit_sleep_ms=0")
	testscript.Main(m, map[string]func(){"sketchlp": main})
}

// TestScripts runs testdata/script, where $EXAMPLES is the examples folder.
func TestScripts(t *testing.T) {
	examples, err := filepath.Abs(filepath.Join("..", "..", "examples"))
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error { env.Setenv("EXAMPLES", examples); return nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":  exits,
			"resave": func(ts *testscript.TestScript, _ bool, args []string) { resave(t, ts, args[0], args[1]) },
		},
	})
}

// exits is "exits STATUS COMMAND ARGUMENT...", which runs a command and checks its
// exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d; want %s, and no panic", status, args[0])
	}
}

// resave is "resave FROM TO", which copies a file in the form that TO's extension
// names: .gz or .utf16, or for a table .npy, .npz or .mtx.
func resave(t *testing.T, ts *testscript.TestScript, from, to string) {
	text := strings.NewReader(ts.ReadFile(from))
	ts.Check(persist.WriteFile(ts.MkAbs(to), func(w io.Writer) error {
		switch filepath.Ext(to) {
		case ".gz":
			packed := gzip.NewWriter(w)
			_, err := text.WriteTo(packed)
			return errors.Join(err, packed.Close())
		case ".utf16":
			_, err := text.WriteTo(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Writer(w))
			return err
		}
		table, err := csv.Read(t.Context(), text, nil)
		switch {
		case err != nil:
			return err
		case filepath.Ext(to) == ".npy":
			return npy.Write(context.Background(), w, table.X)
		case filepath.Ext(to) == ".npz":
			return npy.WriteSparse(context.Background(), w, table.X)
		}
		return mtx.Write(context.Background(), w, table.X)
	}))
}
