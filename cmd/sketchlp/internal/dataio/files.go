// Package dataio opens the command's files. It detects their format, reads them
// whole or one rank's columns at a time, and converts them.
package dataio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Stdio is the file name of standard input and output.
const Stdio = "-"

// ErrStdinTaken means that a second file was named [Stdio].
var ErrStdinTaken = errors.New("standard input can stand for only one file")

// Files reads and writes the files of one command. All its fields must be set.
type Files struct {
	// Options apply to every file that is read, which gets its own Name and Progress.
	format.Options
	Stdin  io.Reader
	Stdout io.Writer
	// Note prints a line for the user, and ShowProgress one that lasts until ClearProgress.
	Note, ShowProgress func(message string, args ...any)
	ClearProgress      func()

	stdinTaken atomic.Bool
}

// Name returns what messages call an input.
func Name(path string) string {
	if path == Stdio {
		return "standard input"
	}
	return path
}

// Write writes a file atomically, or standard output.
func (f *Files) Write(path string, fill func(io.Writer) error) error {
	if path == Stdio {
		return fill(f.Stdout)
	}
	return persist.WriteFile(path, fill)
}

// readFile opens a file, or standard input, and gives it to read with options
// that warn and show progress. It returns as soon as ctx is done, even if a pipe
// keeps read waiting.
func readFile[T any](ctx context.Context, f *Files, path string, read func(io.Reader, format.Options) (T, error)) (T, error) {
	var content T
	done := make(chan error, 1)
	go func() {
		done <- f.withFile(path, func(r io.Reader, opts format.Options) (err error) {
			content, err = read(r, opts)
			return err
		})
	}()
	defer f.ClearProgress()
	select {
	case err := <-done:
		return content, err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}

func (f *Files) withFile(path string, read func(io.Reader, format.Options) error) error {
	opts := f.Options
	opts.Name = Name(path)
	opts.Progress = func(bytes int64) { f.ShowProgress("read %d MiB of %s", bytes>>20, opts.Name) }
	if path == Stdio {
		if f.stdinTaken.Swap(true) {
			return ErrStdinTaken
		}
		return read(f.Stdin, opts)
	}
	file, err := os.Open(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", path, failure.Err)
	} else if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return fmt.Errorf("cannot read %s: it is a folder", path)
	} else if err == nil && info.Size() > 0 {
		opts.Progress = func(bytes int64) { f.ShowProgress("read %d%% of %s", 100*bytes/info.Size(), opts.Name) }
	}
	return read(file, opts)
}

// ReadProblem reads a linear program.
func (f *Files) ReadProblem(ctx context.Context, path string, o Options) (*sketchlp.Problem, error) {
	return readFile(ctx, f, path, func(r io.Reader, opts format.Options) (*sketchlp.Problem, error) {
		senseGiven := o.Maximize || o.Minimize
		opts.Warn = func(warning *format.Error) {
			if !senseGiven || warning.Option != format.OptionMaximize {
				f.Warn(warning)
			}
		}
		problem, err := problemfile.Read(ctx, r, problemKinds[o.Format], opts, o.Relax)
		if err == nil && senseGiven {
			problem.Maximize = o.Maximize
		}
		return problem, err
	})
}

// ReadJSON calls parse on a model or solution file. The file is first decompressed,
// decoded (a shell may have saved it as UTF-16) and checked against the limits.
func ReadJSON[T any](ctx context.Context, f *Files, path string, parse func(io.Reader) (T, error)) (T, error) {
	return readFile(ctx, f, path, func(r io.Reader, opts format.Options) (content T, err error) {
		opts.Encoding = "" // --encoding describes only the data
		decoded, err := decodeJSON(ctx, r, opts)
		if err != nil {
			return content, err
		}
		if content, err = parse(decoded); err != nil {
			err = fmt.Errorf("%s: %w", opts.Name, err)
		}
		return content, err
	})
}

func decodeJSON(ctx context.Context, r io.Reader, opts format.Options) (io.Reader, error) {
	// The memory that parsing takes for a byte of text, and for an object.
	const perByte, perObject = 4, 128
	text, err := source.OpenText(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	var decoded bytes.Buffer
	for need := 0; text.Scan(); {
		need += perByte*(len(text.Bytes())+1) + perObject*bytes.Count(text.Bytes(), []byte("{"))
		if err := text.Check(text.Line(), format.OptionMemory, int64(need)); err != nil {
			return nil, err
		}
		decoded.WriteString(text.String(text.Bytes()))
		decoded.WriteByte('\n')
	}
	return &decoded, text.Err()
}
