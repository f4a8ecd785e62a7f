// Package chart draws line charts as PNG or SVG, all in one style.
package chart

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is a kind of image file.
type Format string

// The formats, by their file extensions.
const (
	PNG Format = ".png"
	SVG Format = ".svg"
)

// FormatOf returns the format that a file's name asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if format != PNG && format != SVG {
		return "", errors.New("want a name that ends in .png or .svg")
	}
	return format, nil
}

// A Chart is one panel. Its texts are drawn as they are, never as markup.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// An Axis is linear unless Log is set.
type Axis struct {
	Label string
	Log   bool
}

// A Series is a line through the points (X[k], Y[k]). Points that the axes cannot
// show are left out. A series with no name is grey, and not in the legend.
type Series struct {
	Name string
	X, Y []float64
	// Dashed breaks the line, and Marked draws the points too.
	Dashed, Marked bool
}

const (
	panelWidth, panelHeight = 18 * vg.Centimeter, 9 * vg.Centimeter
	margin                  = 3 * vg.Millimeter
	dotsPerInch             = 144
	// longestName keeps the legend from crowding out the chart.
	longestName = 28
)

// palette is Okabe and Ito's, without its yellow. The colour-blind can tell it apart.
var palette = [...]color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

// Colors is the number of named series that get a colour each.
const Colors = len(palette)

// Write draws the charts, one above another.
func Write(w io.Writer, format Format, charts ...Chart) error {
	if len(charts) == 0 {
		return errors.New("there is no chart to draw")
	}
	height := panelHeight * vg.Length(len(charts))
	var image vg.CanvasWriterTo = vgsvg.New(panelWidth, height)
	if format == PNG {
		image = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(panelWidth, height), vgimg.UseDPI(dotsPerInch))}
	}
	canvas := draw.New(image)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Rectangle.Path())

	// Legends stand to the right, where they hide nothing.
	plots, legends, legendWidth := make([][]*plot.Plot, len(charts)), make([]plot.Legend, len(charts)), vg.Length(0)
	for k, c := range charts {
		p, legend, err := c.build()
		if err != nil {
			return err
		}
		plots[k], legends[k] = []*plot.Plot{p}, legend
		legendWidth = max(legendWidth, legend.Rectangle(canvas).Size().X)
	}
	tiles := draw.Tiles{Rows: len(charts), Cols: 1, PadY: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: legendWidth + 2*margin}
	for k, panel := range plot.Align(plots, tiles, canvas) {
		plots[k][0].Draw(panel[0])
		legends[k].Draw(draw.Crop(panel[0], panel[0].Size().X+margin, legendWidth+margin, 0, -2*margin))
	}
	_, err := image.WriteTo(w)
	return err
}

func (c Chart) build() (*plot.Plot, plot.Legend, error) {
	p, legend := plot.New(), plot.NewLegend()
	legend.Top, legend.Left, legend.TextStyle.Font.Size = true, true, vg.Points(10)
	p.Title.Text = plain(c.Title)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{235}, color.Gray{235}
	p.Add(grid)
	named := 0
	for _, s := range c.Series {
		if len(s.X) != len(s.Y) {
			return nil, legend, fmt.Errorf("the series %q has %d values of x and %d of y", s.Name, len(s.X), len(s.Y))
		}
		var points plotter.XYs
		for k, x := range s.X {
			if c.X.shows(x) && c.Y.shows(s.Y[k]) {
				points = append(points, plotter.XY{X: x, Y: s.Y[k]})
			}
		}
		line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: color.Gray{185}, Width: vg.Points(0.6)}}
		if s.Name != "" {
			line.Color, line.Width = palette[named%Colors], vg.Points(1.3)
			legend.Add(shortened(plain(s.Name)), line)
			named++
		}
		if s.Dashed {
			line.Dashes = []vg.Length{vg.Points(4), vg.Points(3)}
		}
		if len(points) > 0 {
			p.Add(line)
		}
		if len(points) == 1 || len(points) > 1 && s.Marked {
			p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: vg.Points(2), Shape: draw.CircleGlyph{}}})
		}
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	return p, legend, nil
}

// shows keeps clear of the ends of float64, where the ticks would overflow.
func (a Axis) shows(v float64) bool {
	const farthest = 1e150
	return math.Abs(v) < farthest && (!a.Log || v > 1/farthest)
}

// apply styles an axis that has seen the data, and widens it if that has no extent.
func (a Axis) apply(axis *plot.Axis) {
	const narrowest = 1e-9
	axis.Label.Text = plain(a.Label)
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if size := max(math.Abs(axis.Min), math.Abs(axis.Max)); size < 1e-150 {
		axis.Min, axis.Max = -1, 1
	} else if axis.Max-axis.Min < narrowest*size {
		axis.Min, axis.Max = axis.Min-size/2, axis.Max+size/2
	}
	axis.Tick.Marker = plot.TickerFunc(linearTicks)
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// linearTicks are gonum's, without trailing zeros.
func linearTicks(low, high float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(low, high)
	for k, tick := range ticks {
		if !tick.IsMinor() {
			ticks[k].Label = fmt.Sprintf("%.10g", tick.Value)
		}
	}
	return ticks
}

// logTicks labels from two to about eight round values.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 1 {
		return linearTicks(low, high)
	}
	labelled, every := []float64{1}, int(decades/8)+1
	if decades < 2.5 {
		labelled = []float64{1, 2, 5}
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1.0; digit < 10 && (digit == 1 || every == 1); digit++ {
			tick := plot.Tick{Value: digit * math.Pow10(power)}
			if slices.Contains(labelled, digit) && power%every == 0 {
				tick.Label = fmt.Sprintf("%.6g", tick.Value)
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// plain replaces the characters that XML forbids or that would break a line.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}

func shortened(name string) string {
	if runes := []rune(name); len(runes) > longestName {
		return string(runes[:longestName-1]) + "…"
	}
	return name
}
