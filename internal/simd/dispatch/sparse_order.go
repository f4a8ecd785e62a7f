package dispatch

import "iter"

// A short sparse row costs less than mispredicting the end of its loop. So rows
// are taken a block at a time, and within a block in order of length.
const (
	blockRows = 256 // a byte numbers them, and their entries stay in L1
	shortRow  = 32  // longer rows hide a misprediction
	// Above the mean length orderedRow, reading memory out of order costs more than is saved.
	orderedRow = 12
	// fewChanges of length from row to row are learnt by the branch predictor.
	fewChanges = 1024
)

var naturalOrder = func() (order [blockRows]uint8) {
	for i := range order {
		order[i] = uint8(i)
	}
	return order
}()

// A rowOrder is the order in which to take the rows of a view.
type rowOrder struct {
	sorted []uint8 // a permutation for each whole block of the matrix, or nil
	first  int     // the row of the matrix at which the view starts
}

// orderRows orders the rows with the given offsets by length, if that pays.
func orderRows(start []int) rowOrder {
	rows, changes := len(start)-1, 0
	if (start[rows]-start[0])/orderedRow > rows {
		return rowOrder{}
	}
	for i := 1; i < rows; i++ {
		if start[i+1]-start[i] != start[i]-start[i-1] {
			changes++
		}
	}
	if changes <= max(fewChanges, rows/shortRow) {
		return rowOrder{}
	}
	sorted := make([]uint8, rows-rows%blockRows)
	for low := 0; low < len(sorted); low += blockRows {
		sortByLength(sorted[low:low+blockRows], start[low:])
	}
	return rowOrder{sorted: sorted}
}

// sortByLength is a counting sort in which all long rows count as equal.
func sortByLength(order []uint8, start []int) {
	const longest = 2 * shortRow
	var next [longest + 2]int
	for i := range order {
		next[min(start[i+1]-start[i], longest)+1]++
	}
	for length := range longest {
		next[length+1] += next[length]
	}
	for i := range order {
		slot := &next[min(start[i+1]-start[i], longest)]
		order[*slot] = uint8(i)
		*slot++
	}
}

// blocks yields the first row and the order of each block of a view with the
// given number of rows. A block that the view cuts keeps its natural order.
func (o rowOrder) blocks(rows int) iter.Seq2[int, []uint8] {
	return func(yield func(int, []uint8) bool) {
		for i := 0; i < rows; {
			row := o.first + i
			order := naturalOrder[:min(blockRows-row%blockRows, rows-i)]
			if len(order) == blockRows && o.sorted != nil {
				order = o.sorted[row : row+blockRows]
			}
			if !yield(i, order) {
				return
			}
			i += len(order)
		}
	}
}
