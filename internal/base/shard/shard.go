// Package shard cuts work into chunks by its size alone, so that sums come out
// the same on any number of threads.
package shard

import "sort"

// maxChunks bounds the partial sums kept, and with them the threads put to use.
const maxChunks = 64

// Count returns how many chunks to make of the given work, none smaller than
// grain. It is a power of two, which common thread counts divide.
func Count(work, grain int) int {
	count := 1
	for count < maxChunks && work/(2*count) >= grain {
		count *= 2
	}
	return count
}

// Even returns the count+1 boundaries that cut n items into equal chunks. Inner
// boundaries fall on multiples of 8, so no two chunks write one cache line.
func Even(n, count int) []int {
	bounds := make([]int, count+1)
	for chunk := 1; chunk < count; chunk++ {
		bounds[chunk] = (n / count * chunk) &^ 7
	}
	bounds[count] = n
	return bounds
}

// Balanced returns the count+1 boundaries that cut n items into chunks of about
// equal work, where before(i) is the work in the first i items.
func Balanced(n, count int, before func(i int) int) []int {
	bounds := make([]int, count+1)
	perChunk := before(n) / count
	for chunk := 1; chunk < count; chunk++ {
		bounds[chunk] = sort.Search(n, func(i int) bool { return before(i) >= perChunk*chunk })
	}
	bounds[count] = n
	return bounds
}
