package colfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unsafe"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// spillBuffer is the size of a write to a temporary file.
const spillBuffer = 256 << 10

// A spill is a temporary file, made when it is first written to.
type spill struct {
	dir  string
	file *os.File
	// named says that the system would not remove the file while it is open.
	// Elsewhere it has no name, and goes with the process however that ends.
	named bool
}

func (s *spill) writeAt(p []byte, offset int64) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, ".colfile-*.tmp"); err != nil {
			return s.wrap(err)
		}
		s.named = os.Remove(s.file.Name()) != nil
	}
	_, err = s.file.WriteAt(p, offset)
	return s.wrap(err)
}

func (s *spill) readAt(p []byte, offset int64) error {
	_, err := s.file.ReadAt(p, offset)
	return s.wrap(err)
}

func (s *spill) wrap(err error) error {
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot use a temporary file in %s: %w", s.dir, err)
}

func (s *spill) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.named {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	s.file = nil
	return s.wrap(err)
}

// transfer moves entries with a spill's readAt or writeAt, at a position counted
// in entries. It polls between chunks and at the end.
func transfer(poller *poll.Poller, move func([]byte, int64) error, entries []entry, at int64) error {
	for low, high := range poller.Spans(len(entries), entrySize/8) {
		if err := move(bytesOf(entries[low:high]), (at+int64(low))*entrySize); err != nil {
			return err
		}
	}
	return poller.Context().Err()
}

func bytesOf[T entry | uint64 | int32 | float64](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(*new(T))))
}

// A section is bytes that are written and then read back. Only the last
// few stay in memory.
type section struct {
	spill
	pending []byte
	spilled int64
}

// flushIfFull moves the pending bytes to the file once they fill a buffer.
func (s *section) flushIfFull() error {
	if len(s.pending) < spillBuffer {
		return nil
	}
	err := s.writeAt(s.pending, s.spilled)
	s.spilled += int64(len(s.pending))
	s.pending = s.pending[:0]
	return err
}

// reader returns all that was written.
func (s *section) reader() *bufio.Reader {
	return bufio.NewReaderSize(io.MultiReader(io.NewSectionReader(s.file, 0, s.spilled), bytes.NewReader(s.pending)), spillBuffer)
}
