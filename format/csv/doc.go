// Package csv reads and writes tables of numbers, such as CSV and TSV files.
//
// [Read] works out the delimiter, the decimal mark and the header, and passes over
// a title and blank rows. Where a file could mean two things, it returns an error
// that names the option to set.
package csv
