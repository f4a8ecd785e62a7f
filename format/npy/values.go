package npy

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

const (
	// chunkLength is how many elements are decoded at a time, within the cache.
	chunkLength = 1 << 14
	// growth is the factor by which the result grows when only the header tells its
	// size, and may be false. The discarded copies add up to 1/(growth−1) of it.
	growth = 32
)

// A decoder converts little-endian elements.
type decoder func(out []float64, in []byte)

func (a *array) decoder() (decoder, error) {
	le := binary.LittleEndian
	switch kind, size := a.kind, a.size; {
	case kind == 'f' && size == 8:
		return func(out []float64, in []byte) {
			for k := range out {
				out[k] = math.Float64frombits(le.Uint64(in[8*k:]))
			}
		}, nil
	case kind == 'f' && size == 4:
		return func(out []float64, in []byte) {
			for k := range out {
				out[k] = float64(math.Float32frombits(le.Uint32(in[4*k:])))
			}
		}, nil
	case kind == 'f' && size == 2:
		return func(out []float64, in []byte) {
			for k := range out {
				out[k] = halfValue(le.Uint16(in[2*k:]))
			}
		}, nil
	case (kind == 'i' || kind == 'u') && slices.Contains([]int{1, 2, 4, 8}, size), kind == 'b' && size == 1:
		return integerDecoder(size, kind == 'i'), nil
	}
	return nil, a.ErrorAt(0, 0, "the elements have the type %s; save them as floats of up to 64 bits, integers or booleans", source.Quote(a.descr))
}

// halfValue decodes IEEE binary16. Its exponent and fraction, put in the place of a float32's, give
// 2⁻¹¹² times its value, and that holds for subnormals too.
func halfValue(bits uint16) float64 {
	const sign, exponent, shift = 0x8000, 0x7c00, 23 - 10
	wide := uint32(bits&sign)<<16 | uint32(bits&^sign)<<shift
	if bits&exponent == exponent { // an infinity or NaN
		wide |= 0xff << 23
	}
	return float64(math.Float32frombits(wide)) * 0x1p112
}

// integerDecoder loads 8 bytes for each element, so in needs that much capacity.
func integerDecoder(size int, signed bool) decoder {
	unused := uint(64 - 8*size)
	return func(out []float64, in []byte) {
		for k := range out {
			word := binary.LittleEndian.Uint64(in[size*k:size*k+8]) << unused
			if signed {
				out[k] = float64(int64(word) >> unused)
			} else {
				out[k] = float64(word >> unused)
			}
		}
	}
}

// each passes all elements to visit, a chunk at a time, and reads to the end of
// the input, where a checksum may be.
func (a *array) each(visit func(offset int, chunk []float64) error) error {
	decode, err := a.decoder()
	if err != nil {
		return err
	}
	if left, known := a.Remaining(); known && left < source.Product(a.count, int64(a.size)) {
		return a.cutOff(left / int64(a.size))
	}
	length := int(min(a.count, chunkLength))
	raw, chunk := make([]byte, length*a.size+8), make([]float64, length)
	for offset := 0; offset < int(a.count); offset += length {
		length = min(length, int(a.count)-offset)
		in := raw[:length*a.size]
		if n, err := io.ReadFull(a, in); err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF) {
			return a.cutOff(int64(offset + n/a.size))
		} else if err != nil {
			return err
		}
		if a.bigEndian {
			for element := range slices.Chunk(in, a.size) {
				slices.Reverse(element)
			}
		}
		decode(chunk[:length], in)
		if err := visit(offset, chunk[:length]); err != nil {
			return err
		}
	}
	extra, err := io.Copy(io.Discard, a)
	if err == nil && extra > 0 {
		a.Warn(a.ErrorAt(0, 0, "%d bytes follow the array, and are skipped", extra))
	}
	return err
}

func (a *array) cutOff(found int64) error {
	return a.CutOff(0, "it has %d of the %d values that its header calls for", found, a.count)
}

// collect returns all elements, once check has passed each chunk of them.
func collect[T source.Element](a *array, check func(offset int, chunk []float64) error) ([]T, error) {
	var all []T
	_, sizeChecked := a.Remaining() // if it is known, each compares it with the header
	err := a.each(func(offset int, chunk []float64) error {
		end := offset + len(chunk)
		if end > cap(all) {
			capacity := int(a.count)
			for !sizeChecked && capacity/growth >= end {
				capacity /= growth
			}
			poller := poll.New(a.Context())
			all = memory.Move(poller, all, capacity)
			if poller.Err() != nil {
				return poller.Err()
			}
		}
		all = all[:end]
		for k, v := range chunk {
			all[offset+k] = T(v)
		}
		return check(offset, chunk)
	})
	return all, err
}
