package npy

import (
	"encoding/binary"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

const (
	magic = "\x93NUMPY"
	// maxHeader is the most that version 1 can hold. Only records need more.
	maxHeader = 1 << 16
)

// The header is a Python dictionary with these three keys.
var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"])([^'"]*)['"]|\[)`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?\s*)?)\)`)
	digits   = regexp.MustCompile(`\d+`)
)

// An array is an input whose header has been read.
type array struct {
	*source.Source
	descr     string // the element type, such as "<f8"
	kind      byte   // its letter
	size      int    // and its number
	bigEndian bool
	fortran   bool
	shape     []int64
	count     int64 // of elements; it saturates
}

func readHeader(s *source.Source) (*array, error) {
	dict, err := readDict(s)
	if err != nil {
		return nil, err
	}
	descr, order, shape := descrKey.FindStringSubmatch(dict), orderKey.FindStringSubmatch(dict), shapeKey.FindStringSubmatch(dict)
	if descr == nil || order == nil || shape == nil {
		return nil, s.ErrorAt(0, 0, "the header %s is not valid", source.Quote(strings.TrimSpace(dict)))
	}
	if descr[2] == "" {
		return nil, s.ErrorAt(0, 0, "the array holds records; save a plain array of numbers")
	}
	a := &array{
		Source: s, descr: descr[1] + descr[2] + descr[3], kind: descr[2][0],
		bigEndian: descr[1] == ">", fortran: order[1] == "True", count: 1,
	}
	a.size, _ = strconv.Atoi(descr[3]) // 0 is the size of no supported type
	for _, number := range digits.FindAllString(shape[1], -1) {
		n, _ := source.ScanCount([]byte(number))
		a.shape, a.count = append(a.shape, n), source.Product(a.count, n)
	}
	return a, nil
}

func readDict(s *source.Source) (string, error) {
	start, err := s.Peek(len(magic))
	if err != nil {
		return "", err
	}
	if !strings.HasPrefix(magic, string(start)) {
		return "", s.ErrorAt(0, 0, "this is not a NumPy file: it starts with %s", source.Quote(start))
	}
	var prefix [len(magic) + 2 + 4]byte // the magic, the version and the length
	if _, err := io.ReadFull(s, prefix[:10]); err != nil {
		return "", s.Failure(err)
	}
	switch version := prefix[len(magic)]; version {
	case 1: // its length has two bytes
	case 2, 3:
		if _, err := io.ReadFull(s, prefix[10:]); err != nil {
			return "", s.Failure(err)
		}
	default:
		return "", s.ErrorAt(0, 0, "unknown version %d of the NumPy format", version)
	}
	length := binary.LittleEndian.Uint32(prefix[8:])
	if length > maxHeader {
		return "", s.ErrorAt(0, 0, "a header of %d bytes is too long for an array of numbers", length)
	}
	dict := make([]byte, length)
	if _, err := io.ReadFull(s, dict); err != nil {
		return "", s.Failure(err)
	}
	return string(dict), nil
}
