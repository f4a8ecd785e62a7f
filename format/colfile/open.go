package colfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// Options are the settings of [Open] and [Read]. Nil is the default.
type Options struct {
	format.Options

	// Shares, if above one, partitions the columns into so many ranges with about
	// equal numbers of entries, or the rows if the file is stored by rows. Only
	// range number Share, from 0, is then verified and given. It may be empty.
	Share, Shares int
}

// A File is an open column file. Its Header describes the whole matrix.
type File struct {
	Header
	// ByRows says that the file is stored, and partitioned, by rows.
	ByRows bool
	// Dense says that it stores zeros too. Entries counts what X stores.
	Dense   bool
	Entries int

	// X is the chosen range, and starts at (FirstRow, FirstColumn) of the whole.
	// It implements [mat.NonZeroDoer], and goroutines may share it.
	//
	// If the file is changed or closed while package ml works on X, the call
	// returns an error. Other code that reads X may then panic or fault.
	X                     mat.Matrix
	FirstRow, FirstColumn int

	name   string
	data   []byte
	file   *os.File // nil unless data is mapped
	opened fs.FileInfo
	closed bool
}

// Open verifies the file at path and maps it. The caller must close it. Errors
// are the context's, those of [os.Open], or a [*format.Error].
//
// A pipe or a compressed file is read into memory instead, as is any file on a
// big-endian machine or on a system with no memory mapping.
func Open(ctx context.Context, path string, opts *Options) (*File, error) {
	o := *cmp.Or(opts, &Options{})
	o.Name = cmp.Or(o.Name, path)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || !canMap || cpu.IsBigEndian || !startsWithMagic(file) {
		defer file.Close()
		return Read(ctx, file, &o)
	}
	f := &File{name: o.Name, file: file, opened: info}
	if err := f.mapAll(ctx, &o); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func startsWithMagic(file *os.File) bool {
	var start [len(Magic)]byte
	_, err := file.ReadAt(start[:], 0)
	return err == nil && string(start[:]) == Magic
}

func (f *File) mapAll(ctx context.Context, opts *Options) error {
	s, h, err := begin(ctx, f.file, opts)
	if err != nil {
		return err
	}
	if err := checkLength(s, f.opened.Size(), h.layout().size); err != nil {
		return err
	}
	if f.data, err = mapFile(f.file, int(f.opened.Size())); err != nil {
		return s.Failure(err)
	}
	_, err = f.load(s, h, opts)
	return err
}

// Read is [Open] for a stream, which it takes into memory whole.
func Read(ctx context.Context, r io.Reader, opts *Options) (*File, error) {
	opts = cmp.Or(opts, &Options{})
	s, h, err := begin(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	size := h.layout().size
	if err := s.Check(0, format.OptionMemory, 2*size); err != nil {
		return nil, err
	}
	// The buffer doubles as data arrives, so that a false header cannot make it
	// large. It is allocated in words for their alignment.
	words, poller := make([]uint64, headerSize/8), poll.New(ctx)
	length := copy(bytesOf(words), h.encode())
	for int64(length) <= size && err == nil {
		capacity := int(min(size, 2*int64(length)+blockSize)/8 + 1)
		words = memory.Move(poller, words, capacity)[:capacity]
		if err := poller.Err(); err != nil {
			return nil, err
		}
		var n int
		n, err = readFull(s, bytesOf(words)[length:])
		length += n
	}
	if err != nil && err != io.EOF {
		return nil, err
	}
	if err := checkLength(s, int64(length), size); err != nil {
		return nil, err
	}
	return (&File{name: opts.Name, data: bytesOf(words)[:length]}).load(s, h, opts)
}

// readFull is io.ReadFull, but gives io.EOF for a short read too. A failure of s
// is never io.EOF.
func readFull(s *source.Source, p []byte) (n int, err error) {
	if n, err = io.ReadFull(s, p); err == io.ErrUnexpectedEOF {
		err = io.EOF
	}
	return n, err
}

// begin opens r and reads its header.
func begin(ctx context.Context, r io.Reader, opts *Options) (s *source.Source, h header, err error) {
	if s, err = source.Open(ctx, r, &opts.Options); err != nil {
		return nil, h, err
	}
	if opts.Shares < 0 || opts.Share < 0 || opts.Share >= max(opts.Shares, 1) {
		return nil, h, s.ErrorAt(0, 0, "there is no share %d of %d", opts.Share, opts.Shares)
	}
	data := make([]byte, headerSize)
	n, err := readFull(s, data)
	if err != nil && err != io.EOF {
		return nil, h, err
	}
	if h, err = decodeHeader(s, data[:n]); err == nil && h.layout().size > math.MaxInt-8 {
		err = s.ErrorAt(0, 0, "the file has %d bytes, more than this machine can address", h.layout().size)
	}
	return s, h, err
}

func checkLength(s *source.Source, got, want int64) error {
	switch {
	case got < want:
		return s.CutOff(0, "it has %d of its %d bytes", got, want)
	case got > want:
		return corrupt(s, "it goes on after its %d bytes", want)
	}
	return nil
}

// load verifies f.data, which has the right length, and fills in f.
func (f *File) load(s *source.Source, h header, opts *Options) (loaded *File, err error) {
	f.Header = Header{Rows: int(h.Rows), Columns: int(h.Columns), ZeroBased: h.has(flagZeroBased)}
	f.ByRows, f.Dense = h.has(flagByRows), h.has(flagDense)
	store := &mapped.Store{ByColumns: !f.ByRows, Check: f.check}
	defer mapped.Guard(mapped.Whole(store), &loaded, &err)()

	at := h.layout()
	v := &verifier{source: s, header: h, at: at, data: f.data, verified: make([]bool, (at.size-at.checksums)/4)}
	if f.file != nil {
		v.progress = opts.Progress
	}
	if err := v.readHeader(&f.Header); err != nil {
		return nil, err
	}
	first, err := v.readRange(store, opts.Share, max(opts.Shares, 1))
	if err != nil {
		return nil, err
	}
	f.X, f.Entries = mapped.Whole(store), len(store.Value)
	if f.ByRows {
		f.FirstRow = first
	} else {
		f.FirstColumn = first
	}
	return f, nil
}

// check returns an error if f is closed, if the file is not as it was opened, or
// if the address of a fault lies in it.
func (f *File) check(fault uintptr) error {
	failure := func(cause error, message string) error {
		return &format.Error{Name: f.name, Message: message, Err: cause}
	}
	if f.closed {
		return failure(fs.ErrClosed, "the file was closed while it was in use")
	}
	if f.file == nil {
		return nil
	}
	switch now, err := f.file.Stat(); {
	case err != nil:
		return failure(err, fmt.Sprint("cannot be read: ", err))
	case now.Size() < f.opened.Size():
		return failure(io.ErrUnexpectedEOF, "the file was cut off while it was in use")
	case now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()):
		return failure(nil, "the file changed while it was in use")
	}
	if offset := fault - uintptr(unsafe.Pointer(unsafe.SliceData(f.data))); offset < uintptr(len(f.data)) {
		return failure(nil, fmt.Sprintf("byte %d cannot be read: the disk failed, or the file changed", offset))
	}
	return nil
}

// Close unmaps the file. X must not be used afterwards, but the Header may be.
func (f *File) Close() (err error) {
	wasClosed := f.closed
	f.closed = true
	if wasClosed || f.file == nil {
		return nil
	}
	if f.data != nil {
		err = unmap(f.data)
	}
	return errors.Join(err, f.file.Close())
}

// numbers returns aligned little-endian bytes as numbers, in place if the machine allows.
func numbers[T int32 | float64](data []byte) []T {
	size := int(unsafe.Sizeof(T(0)))
	if len(data) == 0 {
		return nil
	}
	if !cpu.IsBigEndian {
		return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), len(data)/size)
	}
	swapped := make([]T, len(data)/size)
	copy(bytesOf(swapped), data)
	for number := range slices.Chunk(bytesOf(swapped), size) {
		slices.Reverse(number)
	}
	return swapped
}
