package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type fault = sourcetest.Fault

func readLines(ctx context.Context, r io.Reader, opts format.Options) (lines []string, err error) {
	text, err := OpenText(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	for text.Scan() {
		lines = append(lines, text.String(text.Bytes()))
	}
	return lines, text.Err()
}

func TestVariantsGiveTheSameLines(t *testing.T) {
	want := []string{"größe 1", "", "цена\t2", strings.Repeat("long ", 20_000), "end"}
	for saving, r := range sourcetest.Variants(strings.Join(want, "\n") + "\n") {
		if got, err := readLines(t.Context(), r, format.Options{}); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s gives %.20q, %v", saving, got, err)
		}
	}
}

func TestCompressedInputIsWholeOrRefused(t *testing.T) {
	bzipped, err := os.ReadFile("testdata/lines.bz2")
	if err != nil {
		t.Fatal(err)
	}
	for _, data := range [][]byte{bzipped, sourcetest.Gzip([]byte("one\ntwo\n"))} {
		if got, err := readLines(t.Context(), bytes.NewReader(data), format.Options{}); err != nil || !slices.Equal(got, []string{"one", "two"}) {
			t.Errorf("got %q, %v", got, err)
		}
		for n := 10; n < len(data); n++ {
			if _, err := readLines(t.Context(), bytes.NewReader(data[:n]), format.Options{}); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%d bytes of %q give %v", n, data, err)
			}
		}
	}
}

func TestCodePages(t *testing.T) {
	var warnings []error
	opts := format.Options{Warn: func(w *format.Error) { warnings = append(warnings, w) }}
	got, _ := readLines(t.Context(), strings.NewReader("a\n\x80\xe9\n\x81\n\x8d\n"), opts)
	if want := []string{"a", "€é", "\u0081", "\u008d"}; !slices.Equal(got, want) || len(warnings) != 1 {
		t.Fatalf("got %q with warnings %v", got, warnings)
	}
	fault{Line: 2, Option: format.OptionEncoding, Says: "€é"}.Check(t, "Windows-1252", warnings[0])

	opts.Encoding = "shift_jis"
	for _, text := range []string{"\x95\x5c\n", "\ufeff表\n"} { // a mark outranks the option
		if got, err := readLines(t.Context(), strings.NewReader(text), opts); err != nil || !slices.Equal(got, []string{"表"}) {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	damaged := sourcetest.Gzip(bytes.Repeat([]byte("line\n"), 1000))
	damaged[len(damaged)-5]++
	for _, c := range []struct {
		text string
		opts format.Options
		want fault
	}{
		{string(sourcetest.Gzip(nil)), format.Options{}, fault{Says: "empty"}},
		{string(damaged), format.Options{}, fault{Line: 1001, Says: "checksum"}},
		{"PK\x03\x04", format.Options{}, fault{Says: "zip"}},
		{"a line of text\nmore\x00\n", format.Options{}, fault{Line: 2, Option: format.OptionEncoding, Says: "zero byte"}},
		{"a\n", format.Options{Encoding: "klingon"}, fault{Option: format.OptionEncoding}},
		{"abc\r\nabcd\r\n", format.Options{Limits: format.Limits{LineLength: 3}}, fault{Line: 2, Option: format.OptionLineLength}},
		{"abc\nabcd\n", format.Options{Limits: format.Limits{Bytes: 8}}, fault{Line: 1, Option: format.OptionBytes}},
		{strings.Repeat("a", 4<<20), format.Options{Limits: format.Limits{Memory: 1 << 20}}, fault{Line: 1, Option: format.OptionMemory}},
	} {
		_, err := readLines(t.Context(), strings.NewReader(c.text), c.opts)
		c.want.Check(t, c.text, err)
		var limit *format.LimitError
		if isLimit := c.opts.Limits != (format.Limits{}); errors.As(err, &limit) != isLimit || isLimit && limit.Limit != c.want.Option {
			t.Errorf("%.20q has the cause %v", c.text, limit)
		}
	}
}

func TestAFailedReadIsNotTheEnd(t *testing.T) {
	r := io.MultiReader(strings.NewReader(strings.Repeat("1.25\n", 1000)+"1.2"), iotest.ErrReader(os.ErrPermission))
	if got, err := readLines(t.Context(), r, format.Options{}); len(got) != 1000 || !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %d lines, %v", len(got), err)
	}
}

func TestProgressAndCancellation(t *testing.T) {
	text := strings.Repeat("a line of text\n", 300_000)
	var reports []int64
	_, err := readLines(t.Context(), strings.NewReader(text), format.Options{Progress: func(n int64) { reports = append(reports, n) }})
	if err != nil || len(reports) < 4 || !slices.IsSorted(reports) || reports[len(reports)-1] != int64(len(text)) {
		t.Errorf("got reports %v, %v", reports, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lines, err := readLines(ctx, strings.NewReader(text), format.Options{Progress: func(int64) { cancel() }})
	if err != context.Canceled || len(lines) > 100_000 {
		t.Errorf("got %v after %d lines", err, len(lines))
	}
}

func TestScanDoesNotAllocate(t *testing.T) {
	text, err := OpenText(t.Context(), strings.NewReader(strings.Repeat("a line of text\r\n", 100_000)), nil)
	if err != nil {
		t.Fatal(err)
	}
	if n := sourcetest.Allocated(func() {
		for text.Scan() {
		}
	}); n > 100_000 || text.Line() != 100_000 {
		t.Errorf("%d lines took %d bytes", text.Line(), n)
	}
}

func TestCollectorTakesTheResultOnceIfItCanForecast(t *testing.T) {
	const lines = 4 << 20
	input := bytes.Repeat([]byte("x\n"), lines)
	for r, most := range map[io.Reader]int{bytes.NewReader(input): 150, sourcetest.Stream(input): 250} {
		text, err := OpenText(t.Context(), r, &format.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		numbers := make([]int, lines)
		for i := range numbers {
			numbers[i] = i + 1
		}
		var all []int
		n := sourcetest.Allocated(func() {
			var collector Collector[int]
			err = Pipeline[[]int]{
				Parse: func(b Block, out *[]int) { *out = numbers[b.Line-1:][:len(b.Text)/2] },
				Consume: func(b Block, out *[]int) error {
					collector.Append(text, *out)
					return nil
				},
			}.Run(text)
			all = collector.Take(text)
		})
		if percent := 100 * n / (8 * lines); err != nil || !slices.Equal(all, numbers) || percent > most {
			t.Errorf("%T: %d numbers took %d%% of their size, %v", r, len(all), percent, err)
		}
	}
}

// FuzzLines holds the splitter to the plain definition, for any size of read.
func FuzzLines(f *testing.F) {
	f.Add("a\r\nb\r\rc\n\n\r", uint8(1))
	f.Add("abc\nabcd", uint8(3))
	f.Fuzz(func(t *testing.T, text string, limit uint8) {
		if strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r < ' ' && r != '\r' && r != '\n' }) {
			return
		}
		text = strings.Repeat("\n", sniffLength) + text // get past the buffered start
		var want []string
		tooLong := false
		for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
			line = strings.TrimSuffix(line, "\n")
			if tooLong = len(line) > int(limit)+1; tooLong {
				break
			}
			want = append(want, line)
		}
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			got, err := readLines(t.Context(), r, format.Options{Limits: format.Limits{LineLength: int64(limit) + 1}})
			if !slices.Equal(got, want) || tooLong != (err != nil) {
				t.Fatalf("got %q, %v; want %q", got[min(len(got), sniffLength):], err, want[sniffLength:])
			}
		}
	})
}
