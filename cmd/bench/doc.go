// Bench runs the project's benchmark suites and experiments.
//
//	go run ./cmd/bench COMMAND [flags]
//
// The flags -cpuprofile, -memprofile and -trace may come before or after COMMAND.
package main
