// Libsketchlp is the C interface that sketchlp.h describes, on which the Python package is built. It needs cgo:
//
//	go build -tags capi -buildmode=c-shared -o libsketchlp.so ./cmd/libsketchlp
package main

// main is never called in a shared library.
func main() {}
