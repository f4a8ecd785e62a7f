package chart

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
)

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
