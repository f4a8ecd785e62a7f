package main

import (
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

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

// TestScripts runs testdata/script, where $EXAMPLES is the examples folder and
// $TESTDATA is the module's testdata folder.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs(filepath.Join("..", ".."))
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", filepath.Join(root, "examples"))
			env.Setenv("TESTDATA", filepath.Join(root, "testdata"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits,
			"float32": func(ts *testscript.TestScript, _ bool, args []string) {
				saveFloat32(t, ts, args[0], args[1], args[2], args[3])
			},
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

// saveFloat32 is "float32 FROM TO TYPE ORDER", which saves a table as an .npy array
// of the type <f4 or >f4, in the order C or F.
func saveFloat32(t *testing.T, ts *testscript.TestScript, from, to, descr, order string) {
	table, err := csv.Read(t.Context(), strings.NewReader(ts.ReadFile(from)), nil)
	ts.Check(err)
	rows, cols := table.X.Dims()
	stored, fortran := table.X, "False"
	if order == "F" {
		stored, fortran = mat.DenseCopyOf(stored.T()), "True"
	}
	byteOrder := map[string]binary.AppendByteOrder{"<f4": binary.LittleEndian, ">f4": binary.BigEndian}[descr]
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%d, %d)}\n", descr, fortran, rows, cols)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(dict))), dict...)
	for _, v := range stored.RawMatrix().Data {
		file = byteOrder.AppendUint32(file, math.Float32bits(float32(v)))
	}
	ts.Check(os.WriteFile(ts.MkAbs(to), file, 0o666))
}
