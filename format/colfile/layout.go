package colfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Magic is the first bytes of every column file.
const Magic = "\x89SLPCOL\n"

const (
	version    = 1
	headerSize = 64
	// blockSize is the number of bytes under one checksum.
	blockSize = 256 << 10
	// maxCount keeps every sum of sizes within an int64.
	maxCount = 1 << 56
)

// The flags of a header.
const (
	flagByRows = 1 << iota
	flagDense
	flagLabels
	flagZeroBased
	knownFlags = 1<<iota - 1
)

var order = binary.LittleEndian

func checksum(crc uint32, data []byte) uint32 {
	return crc32.Update(crc, crc32.MakeTable(crc32.Castagnoli), data)
}

// A header is the first bytes of a file, field by field.
type header struct {
	Magic                  [len(Magic)]byte
	Version, Flags         uint32
	Rows, Columns, Entries int64
	NameBytes              int64
	Reserved               [12]byte
	Checksum               uint32
}

func (h header) has(flag uint32) bool { return h.Flags&flag != 0 }

// shape returns the number of lines, which are rows or columns, and their length.
func (h header) shape() (lines, width int64) {
	if h.has(flagByRows) {
		return h.Rows, h.Columns
	}
	return h.Columns, h.Rows
}

func (h header) encode() []byte {
	copy(h.Magic[:], Magic)
	h.Version = version
	data, _ := binary.Append(nil, order, h) // it fails only for types of no fixed size
	return order.AppendUint32(data[:headerSize-4], checksum(0, data[:headerSize-4]))
}

// decodeHeader checks the start of a file, which may be short.
func decodeHeader(s *source.Source, data []byte) (h header, err error) {
	if !bytes.HasPrefix([]byte(Magic), data[:min(len(data), len(Magic))]) {
		return h, s.ErrorAt(0, 0, "this is not a column file")
	}
	if _, err := binary.Decode(data, order, &h); err != nil {
		return h, s.CutOff(0, "it has %d bytes, and its header alone takes %d", len(data), headerSize)
	}
	within := func(n, limit int64) bool { return n >= 0 && n <= limit }
	switch {
	case h.Checksum != checksum(0, data[:headerSize-4]):
		return h, corrupt(s, "its header does not match its checksum")
	case h.Version != version:
		return h, s.ErrorAt(0, 0, "the file has format version %d, and this program reads version %d", h.Version, version)
	case h.Flags&^knownFlags != 0 || h.Reserved != [len(h.Reserved)]byte{}:
		return h, corrupt(s, "its header has flags or fields that version %d does not", version)
	case !within(h.Rows, math.MaxInt32) || !within(h.Columns, math.MaxInt32) || !within(h.NameBytes, maxCount) ||
		!within(h.Entries, min(h.Rows*h.Columns, maxCount)) || h.has(flagDense) && h.Entries != h.Rows*h.Columns:
		return h, corrupt(s, "its header gives %d entries in %d×%d, and %d bytes of names", h.Entries, h.Rows, h.Columns, h.NameBytes)
	}
	return h, s.CheckSize(0, source.Size{Rows: h.Rows, Columns: h.Columns, Entries: h.Entries})
}

func corrupt(s *source.Source, detail string, args ...any) error {
	return s.ErrorAt(0, 0, "the file is corrupt: "+detail, args...)
}

// A layout is the byte at which each section starts, and the size of the file.
type layout struct {
	names, labels, offsets, indices, values, checksums, size int64
}

func (h header) layout() layout {
	l := layout{names: headerSize}
	l.labels = l.names + padded(h.NameBytes)
	l.offsets = l.labels
	if h.has(flagLabels) {
		l.offsets += 8 * h.Rows
	}
	l.indices, l.values = l.offsets, l.offsets
	if !h.has(flagDense) {
		lines, _ := h.shape()
		l.indices += 8 * (lines + 1)
		l.values = l.indices + padded(4*h.Entries)
	}
	l.checksums = l.values + 8*h.Entries
	l.size = l.checksums + 4*((l.checksums+blockSize-1)/blockSize)
	return l
}

// padded rounds a size up so that the next section is aligned.
func padded(size int64) int64 { return (size + 7) &^ 7 }

// A Header is what a file says of its matrix.
type Header struct {
	Rows, Columns int
	// Labels has one value for each row, or is nil.
	Labels []float64
	// Names has one name for each column, or is nil. Target names the column that
	// the labels came from, if any.
	Names  []string
	Target string
	// ZeroBased says that the source called its first column 0, not 1.
	ZeroBased bool
}

// encodeNames gives the target and then the names, each after its length.
func (h *Header) encodeNames() (data []byte) {
	if h.Target == "" && h.Names == nil {
		return nil
	}
	for _, name := range append([]string{h.Target}, h.Names...) {
		data = append(order.AppendUint32(data, uint32(len(name))), name...)
	}
	return data
}

func (h *Header) decodeNames(data []byte) (ok bool) {
	var names []string
	for len(data) > 0 {
		if len(data) < 4 || int64(order.Uint32(data)) > int64(len(data)-4) || len(names) > h.Columns {
			return false
		}
		end := 4 + int(order.Uint32(data))
		names, data = append(names, string(data[4:end])), data[end:]
	}
	if len(names) > 0 {
		h.Target = names[0]
	}
	if len(names) > 1 {
		h.Names = names[1:]
	}
	return h.Names == nil || len(h.Names) == h.Columns
}
