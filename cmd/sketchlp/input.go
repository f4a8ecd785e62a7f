package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
)

// stdio is the file name of standard input and output.
const stdio = "-"

// readFlags are the flags of every command that reads a file.
type readFlags struct {
	encoding string
	limits   format.Limits
	// threads is the solver's cap, if the command has one.
	threads int
}

func (f *readFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.encoding, "encoding", "", "character set of text files, by `NAME`, such as windows-1251 (default: detected)")
	limit := func(target *int64, name, usage string) {
		flags.Var(&value[int64]{target: target, kind: "SIZE", parse: parseSize}, name, "refuse a file "+usage)
	}
	limit(&f.limits.Rows, "max-rows", "with more rows (default 5e8)")
	limit(&f.limits.Columns, "max-columns", "with more columns (default 1e8)")
	limit(&f.limits.Entries, "max-entries", "with more entries (default 1e10)")
	limit(&f.limits.LineLength, "max-line-length", "with a longer line (default 1G)")
	limit(&f.limits.Bytes, "max-bytes", "that unpacks to more (default 1T)")
	limit(&f.limits.Memory, "max-memory", "that needs more memory to read or solve (default: what there is)")
}

// flagOf names the flag that sets each option of the readers.
var flagOf = map[format.Option]string{
	format.OptionEncoding:   "--encoding",
	format.OptionRows:       "--max-rows",
	format.OptionColumns:    "--max-columns",
	format.OptionEntries:    "--max-entries",
	format.OptionLineLength: "--max-line-length",
	format.OptionBytes:      "--max-bytes",
	format.OptionMemory:     "--max-memory",
	format.OptionBase:       "--base",
	format.OptionFeatures:   "--features",
	format.OptionDelimiter:  "--delimiter",
	format.OptionDecimal:    "--decimal",
	format.OptionHeader:     "--header",
	format.OptionSkip:       "--skip",
	format.OptionTarget:     "--target",
	format.OptionIgnore:     "--ignore",
	format.OptionMissing:    "--drop-missing",
	format.OptionRelax:      "--relax",
}

// explain words an error, with the flag that settles it if the command has one.
func (c *console) explain(err error) string {
	if fault, ok := errors.AsType[*format.Error](err); ok && c.command.Flag(strings.TrimPrefix(flagOf[fault.Option], "--")) != nil {
		return fmt.Sprintf("%v (see %s)", err, flagOf[fault.Option])
	}
	message := strings.TrimPrefix(err.Error(), "sketchlp: ") // the caller names the program
	if errors.Is(err, sketchlp.ErrTooLarge) && c.command.Flags().Changed("max-memory") {
		message += " (see --max-memory)"
	}
	return message
}

// readFile opens a file, or standard input, and gives it to read with options
// that warn and show progress. It returns as soon as ctx is done, even if a pipe
// keeps read waiting.
func readFile[T any](ctx context.Context, c *console, f *readFlags, path string, read func(io.Reader, format.Options) (T, error)) (T, error) {
	var content T
	done := make(chan error, 1)
	go func() {
		done <- c.withFile(f, path, func(r io.Reader, opts format.Options) (err error) {
			content, err = read(r, opts)
			return err
		})
	}()
	defer c.clearProgress()
	select {
	case err := <-done:
		return content, err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}

func (c *console) withFile(f *readFlags, path string, read func(io.Reader, format.Options) error) error {
	opts := format.Options{Name: nameOf(path), Encoding: f.encoding, Limits: f.limits, Threads: f.threads, Warn: c.warn}
	opts.Progress = func(bytes int64) { c.progress("read %d MiB of %s", bytes>>20, opts.Name) }
	if path == stdio {
		if c.inTaken.Swap(true) {
			return usagef("standard input can stand for only one file")
		}
		return read(c.in, opts)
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
		opts.Progress = func(bytes int64) { c.progress("read %d%% of %s", 100*bytes/info.Size(), opts.Name) }
	}
	return read(file, opts)
}

// nameOf returns what messages call an input.
func nameOf(path string) string {
	if path == stdio {
		return "standard input"
	}
	return path
}
