package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"slices"
	"testing"
)

func TestNamesStayText(t *testing.T) {
	var image bytes.Buffer
	c := Chart{Title: "$x^2$ & \x1b[2J", Series: []Series{{Name: "</text><script>", X: []float64{1, 2}, Y: []float64{3, 4}}}}
	if err := Write(&image, SVG, c); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for decoder := xml.NewDecoder(&image); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	for _, want := range []string{"$x^2$ & ?[2J", "</text><script>"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among the texts", want)
		}
	}
}

func TestAwkwardData(t *testing.T) {
	for _, values := range [][]float64{
		nil, {0}, {5}, {2, 2}, {1, 1 + 1e-15}, {-1, 0, 1}, {math.NaN(), math.Inf(1), 3}, {1e-320, 1e308}, {1e-140, 1e140}, {0, 1e-200},
	} {
		series := []Series{{Name: "a", X: values, Y: values, Marked: true}}
		var image bytes.Buffer
		if err := Write(&image, PNG, Chart{X: Axis{Log: true}, Series: series}, Chart{Y: Axis{Log: true}, Series: series}); err != nil {
			t.Fatalf("%v: %v", values, err)
		}
		if size, err := png.DecodeConfig(&image); err != nil || size.Width != size.Height {
			t.Errorf("%v: got %+v, %v; want a square PNG", values, size, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	if format, err := FormatOf("a.b.SVG"); format != SVG || err != nil {
		t.Errorf("got %q, %v", format, err)
	}
	if _, err := FormatOf("a.pdf"); err == nil {
		t.Error("accepted a PDF")
	}
	if Write(io.Discard, SVG) == nil || Write(io.Discard, SVG, Chart{Series: []Series{{X: []float64{1}}}}) == nil {
		t.Error("accepted no chart, or a series with no y")
	}
}
