// Package libsvm reads and writes the sparse text format of LIBSVM and SVMlight.
//
// Each line is a sample: a label, then index:value pairs.
//
//	+1 1:0.5 3:2  # a comment
//	-1 qid:7 2:1.5
//
// Indices may come in any order, but only once in a line. Query identifiers are
// checked and left out. Data for prediction may have no labels at all.
package libsvm
