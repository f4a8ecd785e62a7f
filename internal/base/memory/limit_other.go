//go:build !linux

package memory

// Limit returns the most memory that this process is assumed to get.
func Limit() int64 { return fallback }
