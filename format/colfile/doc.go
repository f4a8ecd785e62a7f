// Package colfile writes and maps column files: a versioned, checksummed binary
// form of a matrix that may be larger than memory.
//
// A [Builder] sorts entries through temporary files, in bounded memory. [Open]
// verifies a file, or one range of its columns, and maps it. Package ml fits models to the
// result in place, so the heap does not grow with the number of nonzeros.
//
// The format is described in docs/column-file.md.
package colfile
