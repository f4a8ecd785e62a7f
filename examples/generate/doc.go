// Generate writes the synthetic data files of the examples folder. Run it there:
//
//	go generate ./examples/...
package main
