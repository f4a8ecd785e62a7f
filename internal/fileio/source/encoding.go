package source

import (
	"bytes"
	"cmp"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sketchlp/sketchlp/format"
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	// sniffLength is how much of the input is examined for signs of UTF-16.
	sniffLength = 512
	// maxQuoted is how many bytes of the input a message may repeat.
	maxQuoted = 48
)

// decoded returns the text as UTF-8. Text in a code page that nothing names is
// left as it is, since digits and punctuation are the same in all of them.
func (s *Source) decoded() (io.Reader, error) {
	var named encoding.Encoding
	if label := s.opts.Encoding; label != "" {
		var err error
		if named, err = htmlindex.Get(label); err != nil || named == encoding.Replacement {
			return nil, WithOption(format.OptionEncoding, s.ErrorAt(0, 0, "unknown encoding %s", Quote(label)))
		}
	}
	head, err := s.Peek(sniffLength)
	if err != nil {
		return nil, err
	}
	if kind := binaryKind(head); kind != "" {
		return nil, s.ErrorAt(0, 0, "this is %s, not text", kind)
	}
	enc := cmp.Or(detect(head), named)
	if enc == nil || enc == unicode.UTF8 {
		return s, nil
	}
	return enc.NewDecoder().Reader(s), nil
}

// detect returns the encoding that a mark or the pattern of zero bytes shows.
func detect(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	// UTF-16 has a zero in one half of each ASCII character, and seldom in the other.
	mostly := func(half int) bool { return zeros[half] > len(head)/8 && zeros[half] > 8*zeros[1-half] }
	switch {
	case starts(byteOrderMark):
		return unicode.UTF8
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// binaryKind names the files that are most often given in place of text.
func binaryKind(head []byte) string {
	for _, kind := range []struct{ magic, name string }{
		{"PK\x03\x04", "a zip archive, such as an .xlsx or .npz file"},
		{"\xd0\xcf\x11\xe0", "an Office document, such as an .xls file"},
		{"\x93NUMPY", "a NumPy array"},
		{"\xfd7zXZ\x00", "xz data, which must be unpacked first"},
		{"\x28\xb5\x2f\xfd", "Zstandard data, which must be unpacked first"},
		{"\x1f\x8b", "data that was compressed twice"},
		{"\x89HDF", "an HDF5 file"},
		{"PAR1\x15", "a Parquet file"},
	} {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return kind.name
		}
	}
	return ""
}

// String returns a name from the text as UTF-8. One that is not valid UTF-8 is
// taken for Windows-1252, with one warning for the whole input.
func (t *Text) String(name []byte) string { return t.StringAt(t.line, name) }

// StringAt is String for a name that is not on the current line.
func (t *Text) StringAt(line int, name []byte) string {
	if utf8.Valid(name) {
		return string(name)
	}
	guess := fromWindows1252(name)
	if !t.guessed {
		t.guessed = true
		t.Warn(WithOption(format.OptionEncoding, t.ErrorAt(line, 0, "the text is not UTF-8; read as Windows-1252, it has %s", Quote(guess))))
	}
	return guess
}

// fromWindows1252 keeps the five unassigned bytes distinct, as browsers do, so
// that two names never merge.
func fromWindows1252(name []byte) string {
	var b strings.Builder
	for _, c := range name {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError {
			r = rune(c)
		}
		b.WriteRune(r)
	}
	return b.String()
}

// Quote returns text from the input as it may appear in a message: quoted,
// shortened, and with everything unprintable escaped.
func Quote[T ~string | ~[]byte](text T) string {
	if len(text) <= maxQuoted {
		return strconv.Quote(string(text))
	}
	end := maxQuoted
	for end > maxQuoted-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(string(text[:end])) + "…"
}
