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

func (s *spill) Write(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, ".colfile-*.tmp"); err != nil {
			return 0, s.worded(err)
		}
		s.named = os.Remove(s.file.Name()) != nil
	}
	n, err = s.file.Write(p)
	return n, s.worded(err)
}

func (s *spill) worded(err error) error {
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
	return s.worded(err)
}

// load and store move entries, as they lie in memory, at a position counted in entries.
func (s *spill) load(entries []entry, at int64) error {
	_, err := s.file.ReadAt(bytesOf(entries), at*entrySize)
	return s.worded(err)
}

func (s *spill) store(entries []entry, at int64) error {
	_, err := s.file.WriteAt(bytesOf(entries), at*entrySize)
	return s.worded(err)
}

func bytesOf(entries []entry) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(entries))), len(entries)*entrySize)
}

// A section is bytes that are written and then read back. Few stay in memory.
type section struct {
	spill
	pending []byte
	spilled int64
}

// settle spills the pending bytes if there are many.
func (s *section) settle() error {
	if len(s.pending) < spillBuffer {
		return nil
	}
	_, err := s.Write(s.pending)
	s.spilled, s.pending = s.spilled+int64(len(s.pending)), s.pending[:0]
	return err
}

// reader returns all that was written.
func (s *section) reader() *bufio.Reader {
	return bufio.NewReaderSize(io.MultiReader(io.NewSectionReader(s.file, 0, s.spilled), bytes.NewReader(s.pending)), spillBuffer)
}
