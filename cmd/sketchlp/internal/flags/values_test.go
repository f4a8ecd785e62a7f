package flags

import (
	"testing"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"2000": 2000, "1e9": 1e9, "1.5k": 1536, "4GiB": 4 << 30, "2TB": 2 << 40, "0": 0, "G": 0, "-1M": 0, "1e30": 0} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
}
