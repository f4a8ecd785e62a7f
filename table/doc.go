// Package table turns columns of numbers, dates and text into the matrix that package ml fits.
//
// [Encode] learns an [Encoding] from training data. A category becomes an indicator for each of its
// levels, and a missing number becomes the median together with an indicator. A model that is fitted to
// the resulting [Data] keeps that encoding, and so reads any other table by the names of its columns.
//
// Package format/csv reads a file into a Data with ReadTable.
package table
