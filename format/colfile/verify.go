package colfile

import (
	"cmp"
	"slices"
	"sort"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// chunkEntries is how many entries are checked at a time. Computing their checksum
// leaves them in cache for the other checks, so the disk is read once.
const chunkEntries = blockSize / 4

// A verifier hands out the bytes of a file, after checking the blocks that they lie in.
type verifier struct {
	source *source.Source
	header
	at       layout
	data     []byte
	verified []bool
	read     int64
	progress func(bytes int64)
}

// bytes returns count items of the given size, from item first of a section.
func (v *verifier) bytes(section, size, first, count int64) ([]byte, error) {
	low, high := section+size*first, section+size*(first+count)
	for block := low / blockSize; block*blockSize < high && low < high; block++ {
		if v.verified[block] {
			continue
		}
		if err := v.source.Context().Err(); err != nil {
			return nil, err
		}
		from, to := block*blockSize, min((block+1)*blockSize, v.at.checksums)
		if checksum(0, v.data[from:to]) != order.Uint32(v.data[v.at.checksums+4*block:]) {
			return nil, corrupt(v.source, "bytes %d to %d do not match their checksum", from, to-1)
		}
		v.verified[block] = true
		v.read += to - from
		if v.progress != nil && v.read > blockSize {
			v.progress(v.read)
		}
	}
	return v.data[low:high], nil
}

// readHeader copies the names and labels.
func (v *verifier) readHeader(h *Header) error {
	const stringSize = 16 // of a name, which takes at least 4 bytes in the file
	if err := v.source.Check(0, format.OptionMemory, (1+stringSize/4)*v.NameBytes+v.at.indices-v.at.labels); err != nil {
		return err
	}
	data, err := v.bytes(0, 1, 0, v.at.offsets)
	if err != nil {
		return err
	}
	if !h.decodeNames(data[v.at.names:][:v.NameBytes]) {
		return corrupt(v.source, "its names are not those of %d columns", v.Columns)
	}
	h.Labels = slices.Clone(numbers[float64](data[v.at.labels:]))
	if i := slices.IndexFunc(h.Labels, numeric.NotFinite); i >= 0 {
		return corrupt(v.source, "label %d is %v", i, h.Labels[i])
	}
	return nil
}

// offset returns the number of entries before a line.
func (v *verifier) offset(line int64) (int64, error) {
	lines, width := v.shape()
	if v.has(flagDense) {
		return line * width, nil
	}
	data, err := v.bytes(v.at.offsets, 8, line, 1)
	if err != nil {
		return 0, err
	}
	offset := int64(order.Uint64(data))
	if offset < 0 || offset > v.Entries || line == 0 && offset != 0 || line == lines && offset != v.Entries {
		return 0, corrupt(v.source, "offset %d is %d, of %d entries", line, offset, v.Entries)
	}
	return offset, nil
}

// boundary returns the first line of range k of n. Each line counts as one more
// entry, so that empty lines are spread evenly too.
func (v *verifier) boundary(k, n int) (line int64, err error) {
	lines, _ := v.shape()
	switch k {
	case 0:
		return 0, nil
	case n:
		return lines, nil
	}
	wanted := float64(v.Entries+lines) * float64(k) / float64(n)
	line = int64(sort.Search(int(lines), func(i int) bool {
		offset, failure := v.offset(int64(i))
		err = cmp.Or(failure, err)
		return float64(offset+int64(i)) >= wanted
	}))
	return line, err
}

// readRange fills in store with one of count ranges, and returns its first line.
func (v *verifier) readRange(store *mapped.Store, index, count int) (int, error) {
	var line, entry [2]int64
	for k := range line {
		var err error
		if line[k], err = v.boundary(index+k, count); err != nil {
			return 0, err
		}
		if entry[k], err = v.offset(line[k]); err != nil {
			return 0, err
		}
	}
	if line[0] > line[1] || entry[0] > entry[1] {
		return 0, corrupt(v.source, "its offsets decrease")
	}
	_, width := v.shape()
	store.Lines, store.Width = int(line[1]-line[0]), int(width)
	if !v.has(flagDense) {
		if err := v.readOffsets(store, line[0], entry[0], entry[1]); err != nil {
			return 0, err
		}
		store.Index = numbers[int32](v.data[v.at.indices+4*entry[0] : v.at.indices+4*entry[1]])
	}
	store.Value = numbers[float64](v.data[v.at.values+8*entry[0] : v.at.values+8*entry[1]])
	return int(line[0]), v.checkEntries(store, entry[0])
}

// readOffsets copies the offsets, so that no change to the file can move a line.
func (v *verifier) readOffsets(store *mapped.Store, firstLine, low, high int64) error {
	store.Start = make([]int, store.Lines+1)
	previous := low
	for k := 0; k < len(store.Start); {
		data, err := v.bytes(v.at.offsets, 8, firstLine+int64(k), int64(min(chunkEntries, len(store.Start)-k)))
		if err != nil {
			return err
		}
		for ; len(data) > 0; data, k = data[8:], k+1 {
			offset := int64(order.Uint64(data))
			if offset < previous || offset > high {
				return corrupt(v.source, "its offsets decrease")
			}
			store.Start[k], previous = int(offset-low), offset
		}
	}
	return nil
}

// checkEntries checks those of store, which start at entry first of the file.
func (v *verifier) checkEntries(store *mapped.Store, first int64) error {
	line, previous := 0, int32(-1)
	for low := 0; low < len(store.Value); low += chunkEntries {
		high := min(low+chunkEntries, len(store.Value))
		if _, err := v.bytes(v.at.values, 8, first+int64(low), int64(high-low)); err != nil {
			return err
		}
		if k := slices.IndexFunc(store.Value[low:high], numeric.NotFinite); k >= 0 {
			return corrupt(v.source, "entry %d is %v", first+int64(low+k), store.Value[low+k])
		}
		if store.Start == nil {
			continue
		}
		if _, err := v.bytes(v.at.indices, 4, first+int64(low), int64(high-low)); err != nil {
			return err
		}
		for p := low; p < high; {
			for store.Start[line+1] == p {
				line, previous = line+1, -1
			}
			for _, index := range store.Index[p:min(high, store.Start[line+1])] {
				if index <= previous || int(index) >= store.Width {
					return corrupt(v.source, "entry %d has the index %d, which is out of order or not below %d", first+int64(p), index, store.Width)
				}
				p, previous = p+1, index
			}
		}
	}
	return nil
}
