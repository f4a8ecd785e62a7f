// Package countsketch draws the sparse sign matrix W and forms the sketch A·D·W.
//
// W is n×w with s entries of ±1/√s in each row, one in each of s equal blocks of
// its columns. Row j is a function of the seed and j alone, so W is the same
// however its rows are split among goroutines or processes. The sketch costs
// O(nnz(A)·s). Columns of A whose scale is zero are left out, which is how the
// sketched step solver keeps the heaviest out, to use them exactly.
package countsketch
