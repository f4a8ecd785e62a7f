// Package layout sets text for a terminal of 80 columns.
package layout

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Width is the number of characters in the longest line.
const Width = 80

// Printable escapes the characters that could control a terminal or start a new line.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// InFull spells a number that serves as a label or a level, with every digit and no exponent.
func InFull(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// Shorten cuts the middle out of a text that has more than so many characters. Names often differ only at the end.
func Shorten(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:(most-1)/2]) + "…" + string(runes[len(runes)-most/2:])
}

// List joins as many items as suit a message.
func List(items []string) string {
	const mostListed = 12
	if len(items) > mostListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:mostListed], ", "), len(items)-mostListed)
	}
	return strings.Join(items, ", ")
}

// Wrap breaks a text at its spaces, into lines of at most width characters.
func Wrap(text string, width int) (lines []string) {
	for word := range strings.SplitSeq(text, " ") {
		if last := len(lines) - 1; last >= 0 && length(lines[last])+1+length(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, Shorten(word, width))
		}
	}
	return lines
}

func length(text string) int { return utf8.RuneCountInString(text) }

// Table returns the indented lines of a table. Its first column is set to the left, and the others to
// the right. Those that do not fit go on below, beside the first again.
func Table(rows [][]string) string {
	const gap, longestName, longestCell = "  ", 30, 24
	var widths []int
	cells := make([][]string, len(rows))
	for i, row := range rows {
		for j, cell := range row {
			most := longestCell
			if j == 0 {
				most = longestName
			}
			if j == len(widths) {
				widths = append(widths, 0)
			}
			cells[i] = append(cells[i], Shorten(Printable(cell), most))
			widths[j] = max(widths[j], length(cells[i][j]))
		}
	}
	var text strings.Builder
	for first, end := 1, 1; first < len(widths); first = end {
		for used := len(gap) + widths[0]; end < len(widths) && used+len(gap)+widths[end] <= Width; end++ {
			used += len(gap) + widths[end]
		}
		if first > 1 {
			text.WriteString("\n")
		}
		for _, row := range cells {
			line := fmt.Sprintf("%s%-*s", gap, widths[0], row[0])
			for j := first; j < min(end, len(row)); j++ {
				line += fmt.Sprintf("%s%*s", gap, widths[j], row[j])
			}
			text.WriteString(strings.TrimRight(line, " ") + "\n")
		}
	}
	return text.String()
}
