package npy

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/klauspost/compress/zip"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/internal/sink"
)

// Write writes m as an .npy array of float64. A [mat.Vector] has one dimension,
// and a transpose is written in Fortran order.
func Write(ctx context.Context, w io.Writer, m mat.Matrix) error {
	out, err := sink.OpenFor(ctx, w, m)
	if err == nil {
		m, err = sink.Summed(ctx, m)
	}
	if err != nil {
		return fmt.Errorf("npy: %w", err)
	}
	rows, cols := m.Dims()
	shape := fmt.Sprintf("%d, %d", rows, cols)
	view, fortran := m.(mat.Untransposer)
	if vector, ok := m.(mat.Vector); ok {
		shape, fortran = fmt.Sprintf("%d,", vector.Len()), false
	}
	if fortran {
		m, rows, cols = view.Untranspose(), cols, rows
	}
	out.Write(header("<f8", fortran, shape))
	row := make([]float64, cols)
	var encoded []byte
	for i := range rows {
		encoded, _ = binary.Append(encoded[:0], binary.LittleEndian, mat.Row(row, i, m)) // floats cannot fail
		if _, err := out.Write(encoded); err != nil {
			return err
		}
	}
	return out.Flush()
}

// WriteSparse writes m as an .npz archive in CSR form, for scipy.sparse.load_npz.
func WriteSparse(ctx context.Context, w io.Writer, m mat.Matrix) error {
	out, err := sink.OpenFor(ctx, w, m)
	if err != nil {
		return fmt.Errorf("npy: %w", err)
	}
	sparse, err := csr.FromContext(ctx, m)
	if err != nil {
		return fmt.Errorf("npy: %w", err)
	}
	rows, cols := sparse.Dims()
	start, index, value := sparse.Raw()
	z := zip.NewWriter(out)
	// The calls run in order. After a failure the later ones fail at their first write.
	return cmp.Or(
		writeMember(z, "format", header("|S3", false, ""), []byte("csr"), appendByte),
		writeMember(z, "shape", vectorHeader("<i8", 2), []int{rows, cols}, appendInt),
		writeMember(z, "indptr", vectorHeader("<i8", len(start)), start, appendInt),
		writeMember(z, "indices", vectorHeader("<i4", len(index)), index, appendInt32),
		writeMember(z, "data", vectorHeader("<f8", len(value)), value, appendFloat),
		z.Close(), out.Flush())
}

func vectorHeader(descr string, length int) []byte {
	return header(descr, false, fmt.Sprintf("%d,", length))
}

func writeMember[T byte | int32 | int | float64](z *zip.Writer, name string, header []byte, vector []T, encode func([]byte, T) []byte) error {
	member, err := z.Create(name + ".npy")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(member) // it keeps its first error
	out.Write(header)
	for _, v := range vector {
		if _, err := out.Write(encode(out.AvailableBuffer(), v)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func appendByte(b []byte, v byte) []byte   { return append(b, v) }
func appendInt(b []byte, v int) []byte     { return binary.LittleEndian.AppendUint64(b, uint64(v)) }
func appendInt32(b []byte, v int32) []byte { return binary.LittleEndian.AppendUint32(b, uint32(v)) }
func appendFloat(b []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
}

// header returns a header of version 1, padded so that the data is aligned.
func header(descr string, fortran bool, shape string) []byte {
	const prefix, alignment = len(magic) + 4, 64
	order := "False"
	if fortran {
		order = "True"
	}
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", descr, order, shape)
	dict += strings.Repeat(" ", alignment-1-(prefix+len(dict))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(dict))), dict...)
}
