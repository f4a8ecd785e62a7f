// Package source opens the input of every file reader. It decompresses and decodes,
// enforces limits, reports progress, splits lines and parses numbers.
package source

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/sketchlp/sketchlp/format"
)

const (
	// bufferSize serves small reads and peeks. Larger reads bypass the buffer.
	bufferSize = 32 << 10
	// maxRead bounds the work between two polls of the context. It is sized
	// for bzip2, the slowest decoder.
	maxRead = 256 << 10
	// progressStep is the least number of bytes between two progress reports.
	progressStep = 1 << 20
)

// A Source is the decompressed bytes of an input. Its errors are io.EOF, the
// context's error, or a *format.Error.
type Source struct {
	ctx        context.Context
	opts       format.Options
	raw        counter
	unread     *bufio.Reader // over raw
	size       int64         // of the raw input, or -1
	compressed bool
	data       *bufio.Reader
	taken      int64 // decompressed bytes
}

// Open starts reading r. It refuses an empty input. Nil opts are the defaults.
func Open(ctx context.Context, r io.Reader, opts *format.Options) (*Source, error) {
	s := &Source{ctx: ctx, opts: *cmp.Or(opts, &format.Options{})}
	s.opts.Limits = withDefaults(s.opts.Limits)
	if ctx == nil {
		return nil, s.ErrorAt(0, 0, "the context is nil")
	}
	if r == nil {
		return nil, s.ErrorAt(0, 0, "the reader is nil")
	}
	s.size = remaining(r)
	s.raw = counter{ctx: ctx, r: r, progress: s.opts.Progress}
	s.unread = bufio.NewReaderSize(&s.raw, bufferSize)
	s.data = s.unread
	if err := s.decompress(); err != nil {
		return nil, err
	}
	head, err := s.Peek(1)
	if err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, s.ErrorAt(0, 0, "the file is empty")
	}
	return s, nil
}

func (s *Source) decompress() error {
	head, err := s.Peek(10)
	if err != nil {
		return err
	}
	var decompressor io.Reader
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		if decompressor, err = gzip.NewReader(s.data); err != nil {
			return s.Failure(err)
		}
	case len(head) == 10 && string(head[:3]) == "BZh" && (string(head[4:]) == "1AY&SY" || head[4] == 0x17):
		decompressor = bzip2.NewReader(s.data)
	default:
		return nil
	}
	s.compressed = true
	s.data = bufio.NewReaderSize(&sticky{r: decompressor}, bufferSize)
	return nil
}

// Peek returns the next n ≤ 4096 bytes, or all that are left, without taking them.
func (s *Source) Peek(n int) ([]byte, error) {
	head, err := s.data.Peek(n)
	if err != nil && err != io.EOF {
		return nil, s.Failure(err)
	}
	return head, nil
}

func (s *Source) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.data.Read(p[:min(len(p), maxRead)])
	s.taken += int64(n)
	if err := s.Check(0, format.OptionBytes, s.taken); err != nil {
		return 0, err
	}
	if err != nil && err != io.EOF {
		err = s.Failure(err)
	}
	return n, err
}

// Remaining returns the number of unread bytes, if that is known.
func (s *Source) Remaining() (n int64, known bool) {
	return s.size - s.taken, s.size >= s.taken && !s.compressed
}

// Context returns the context that the source was opened with.
func (s *Source) Context() context.Context { return s.ctx }

// ErrorAt returns an error at a line and column, either of which may be 0.
func (s *Source) ErrorAt(line, column int, message string, args ...any) *format.Error {
	return &format.Error{Name: s.opts.Name, Line: line, Column: column, Message: fmt.Sprintf(message, args...)}
}

// CutOff returns an error that wraps io.ErrUnexpectedEOF.
func (s *Source) CutOff(line int, detail string, args ...any) *format.Error {
	e := s.ErrorAt(line, 0, "the file is cut off: "+detail, args...)
	e.Err = io.ErrUnexpectedEOF
	return e
}

// Failure turns an error met in reading or decompressing into one of a Source.
func (s *Source) Failure(err error) error {
	var formatErr *format.Error
	switch {
	case s.ctx.Err() != nil:
		return s.ctx.Err()
	case errors.As(err, &formatErr):
		return formatErr
	case errors.Is(err, io.ErrUnexpectedEOF), err == io.EOF:
		return s.CutOff(0, "its data ends too early")
	}
	e := s.ErrorAt(0, 0, "cannot be read: %v", err)
	e.Err = err
	return e
}

// Warn passes a warning to the user's callback, if there is one.
func (s *Source) Warn(warning *format.Error) {
	if s.opts.Warn != nil {
		s.opts.Warn(warning)
	}
}

// WithOption records in e the option that would resolve it, and returns e.
func WithOption(option format.Option, e *format.Error) *format.Error {
	e.Option = option
	return e
}

// remaining returns the bytes left in r, or -1 if it cannot tell.
func remaining(r io.Reader) int64 {
	switch r := r.(type) {
	case *bytes.Buffer:
		return int64(r.Len())
	case io.Seeker:
		here, err := r.Seek(0, io.SeekCurrent)
		if err != nil {
			return -1
		}
		end, endErr := r.Seek(0, io.SeekEnd)
		if _, err := r.Seek(here, io.SeekStart); err == nil && endErr == nil && end > here {
			return end - here
		}
	}
	return -1
}

// A counter reads the raw input, and reports progress.
type counter struct {
	ctx            context.Context
	r              io.Reader
	progress       func(int64)
	read, reported int64
	err            error
}

func (c *counter) Read(p []byte) (n int, err error) {
	if c.err == nil {
		c.err = c.ctx.Err()
	}
	if c.err != nil {
		return 0, c.err
	}
	n, c.err = c.r.Read(p)
	c.count(int64(n), c.err != nil)
	return n, c.err
}

func (c *counter) count(n int64, last bool) {
	c.read += n
	if c.progress != nil && c.read > c.reported && (last || c.read-c.reported >= progressStep) {
		c.reported = c.read
		c.progress(c.read)
	}
}

// A sticky reader repeats its first error, which bufio reports only once.
type sticky struct {
	r   io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
