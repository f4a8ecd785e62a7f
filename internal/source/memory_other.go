//go:build !linux

package source

func processMemory() int64 { return fallbackMemory }
