package source

import "bytes"

// A last line is compared with at least leastCompared lines before it, and at most mostCompared.
const leastCompared, mostCompared = 30, 200

// stopsShort reports whether the last of some lines has fewer decimals at its end than the others, which
// all have the same number. Many editors write no last line end, so that alone is no sign of damage.
func stopsShort(text []byte) bool {
	last, usual, compared := decimalsAtEnd(text), 0, 0
	for ; compared < mostCompared; compared++ {
		text = text[:max(bytes.LastIndexByte(text, '\n'), 0)]
		if bytes.IndexByte(text, '\n') < 0 { // the first line may be a header
			break
		}
		decimals := decimalsAtEnd(text)
		if compared > 0 && decimals != usual {
			return false
		}
		usual = decimals
	}
	return compared >= leastCompared && last < usual
}

// decimalsAtEnd counts the digits between a decimal point and the end of a text.
func decimalsAtEnd(text []byte) int {
	before := bytes.TrimRight(text, "0123456789")
	if !bytes.HasSuffix(before, []byte(".")) {
		return 0
	}
	return len(text) - len(before)
}
