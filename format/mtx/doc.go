// Package mtx reads and writes Matrix Market files: coordinate or array; real,
// integer or pattern; general, symmetric or skew-symmetric.
package mtx
