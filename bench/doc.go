// Package bench holds the benchmark suites and the experiments that cmd/bench runs.
package bench
