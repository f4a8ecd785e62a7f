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
	// Lower and Upper, if set, bound a band around the line. It has a colour even with no name.
	Lower, Upper []float64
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
		return errNoChart
	}
	image, canvas := newImage(format, panelWidth, panelHeight*vg.Length(len(charts)))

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

var errNoChart = errors.New("there is no chart to draw")

// WriteGrid draws small charts in rows, with no legends.
func WriteGrid(w io.Writer, format Format, charts ...Chart) error {
	const mostColumns, width, height = 4, 7.5 * vg.Centimeter, 6 * vg.Centimeter
	if len(charts) == 0 {
		return errNoChart
	}
	columns := min(int(math.Ceil(math.Sqrt(float64(len(charts))))), mostColumns)
	plots := make([]*plot.Plot, (len(charts)+columns-1)/columns*columns)
	for k, c := range charts {
		c.Title = shortened(c.Title)
		var err error
		if plots[k], _, err = c.build(); err != nil {
			return err
		}
	}
	tiles := draw.Tiles{Rows: len(plots) / columns, Cols: columns, PadX: 2 * margin, PadY: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin}
	image, canvas := newImage(format, width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows))
	panels := slices.Concat(plot.Align(slices.Collect(slices.Chunk(plots, columns)), tiles, canvas)...)
	for k := range charts {
		plots[k].Draw(panels[k])
	}
	_, err := image.WriteTo(w)
	return err
}

func newImage(format Format, width, height vg.Length) (vg.CanvasWriterTo, draw.Canvas) {
	var image vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		image = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}
	canvas := draw.New(image)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Rectangle.Path())
	return image, canvas
}

// band returns the area between the bounds of a series. It has a gap wherever either cannot be shown.
func (c Chart) band(s Series) *plotter.Polygon {
	band := &plotter.Polygon{Color: color.NRGBA{palette[0].R, palette[0].G, palette[0].B, 60}}
	var ring plotter.XYs
	for k := 0; k <= len(s.X); k++ {
		if k < min(len(s.X), len(s.Lower), len(s.Upper)) && c.Y.shows(s.Lower[k]) && c.Y.shows(s.Upper[k]) {
			ring = slices.Insert(ring, len(ring)/2, plotter.XY{X: s.X[k], Y: s.Lower[k]}, plotter.XY{X: s.X[k], Y: s.Upper[k]})
		} else if ring != nil {
			band.XYs, ring = append(band.XYs, ring), nil
		}
	}
	return band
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
		if s.Lower != nil {
			line.Color, line.Width = palette[0], vg.Points(1.3)
			p.Add(c.band(s))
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
