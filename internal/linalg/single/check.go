package single

import "fmt"

// checkSize panics unless the size called what is as wanted.
func checkSize(what string, got, want int) {
	if got != want {
		panic(fmt.Sprintf("single: %s is %d, want %d", what, got, want))
	}
}

// checkMatrix panics unless every entry of a matrix lies within its values.
func checkMatrix(rows, cols, stride, values int) {
	empty := rows == 0 || cols == 0
	if rows < 0 || cols < 0 || !empty && (stride < cols || values < cols || (values-cols)/stride < rows-1) {
		panic(fmt.Sprintf("single: a %d×%d matrix with stride %d does not fit %d values", rows, cols, stride, values))
	}
}
