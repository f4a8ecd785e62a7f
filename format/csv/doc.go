// Package csv reads and writes tables, such as CSV and TSV files.
//
// [Read] takes only numbers, and [ReadTable] also text, dates and missing values. Both
// work out the delimiter, the decimal mark and the header, and pass over
// a title and blank rows. Where a file could mean two things, they return an error
// that names the option to set.
package csv
