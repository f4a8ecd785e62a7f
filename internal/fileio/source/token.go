package source

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// isBlank reports whether r shows as nothing within a line. Byte-order marks
// turn up there when files are joined.
func isBlank(r rune) bool {
	return r != '\n' && unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b'
}

// SkipBlanks returns the position of the first byte from text[i] on that is not
// part of a blank. Line ends are not blanks.
func SkipBlanks(text []byte, i int) int {
	for i < len(text) && (text[i] <= ' ' || text[i] >= utf8.RuneSelf) {
		r, size := utf8.DecodeRune(text[i:])
		if !isBlank(r) {
			break
		}
		i += size
	}
	return i
}

// TrimBlanks returns text without the blanks around it.
func TrimBlanks(text []byte) []byte { return bytes.TrimFunc(text, isBlank) }

// Word returns the start of text, up to a blank or a line end.
func Word(text []byte) []byte {
	if end := bytes.IndexFunc(text, func(r rune) bool { return r == '\n' || isBlank(r) }); end >= 0 {
		return text[:end]
	}
	return text
}

// The ways in which a word fails to be a finite number.
var (
	ErrMissing   = errors.New("a missing value")
	ErrInfinite  = errors.New("not a finite number")
	ErrNotNumber = errors.New("not a number")
)

// Number is the slow path behind ScanFloat. It reads a whole word, which may have
// a typographic minus or Fortran's D for E, or says why that is no finite number.
func Number(word []byte, point byte) (float64, error) {
	plain := bytes.ReplaceAll(word, []byte("−"), []byte("-"))
	if i := bytes.IndexAny(plain, "Dd"); i >= 0 && i+1 < len(plain) && (plain[i+1] == '+' || plain[i+1] == '-') {
		plain[i] = 'e'
	}
	v, n := ScanFloat(plain, point)
	whole := n > 0 && n == len(plain)
	if whole && numeric.Finite(v) {
		return v, nil
	}
	problem := ErrNotNumber
	switch strings.ToLower(strings.TrimLeft(string(plain), "+-")) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?", ".", `\n`, "–", "—":
		problem = ErrMissing
	case "inf", "infinity", "∞":
		problem = ErrInfinite
	}
	if whole {
		problem = ErrInfinite
	}
	return 0, fmt.Errorf("%s is %w", Quote(word), problem)
}
