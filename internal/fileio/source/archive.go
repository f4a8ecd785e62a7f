package source

import (
	"bytes"
	"io"

	"github.com/sketchlp/sketchlp/format"
)

// RandomAccess returns the whole of an input from which nothing has been taken.
// One that cannot be read in place, such as a pipe, is copied into memory.
func (s *Source) RandomAccess() (r io.ReaderAt, size int64, err error) {
	file, ok := s.raw.r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if size, known := s.Remaining(); ok && known {
		end, err := file.Seek(0, io.SeekEnd)
		if err != nil {
			return nil, 0, s.Failure(err)
		}
		s.raw.read = 0 // the start will be read again
		return &countedAt{io.NewSectionReader(file, end-size, size), s}, size, nil
	}
	var all bytes.Buffer
	for {
		// The next buffer has twice the size, and all the earlier ones as much again.
		if err := s.Check(0, format.OptionMemory, 4*int64(all.Len())); err != nil {
			return nil, 0, err
		}
		if _, err := io.CopyN(&all, s, maxRead); err == io.EOF {
			return bytes.NewReader(all.Bytes()), int64(all.Len()), nil
		} else if err != nil {
			return nil, 0, err
		}
	}
}

// A countedAt reports the progress of reads in any order.
type countedAt struct {
	r io.ReaderAt
	s *Source
}

func (c *countedAt) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.r.ReadAt(p, offset)
	c.s.raw.count(min(int64(n), c.s.size-c.s.raw.read), false)
	return n, err
}

// ReportEnd tells Progress that all of an archive has been read, which its last
// read need not show.
func (s *Source) ReportEnd() { s.raw.count(max(s.size-s.raw.read, 0), true) }

// Member opens a part of an archive, under the same context and limits.
func (s *Source) Member(name string, r io.Reader) (*Source, error) {
	opts := s.opts
	opts.Name, opts.Progress = Quote(name), nil
	if s.opts.Name != "" {
		opts.Name = s.opts.Name + ": " + opts.Name
	}
	return Open(s.ctx, r, &opts)
}
