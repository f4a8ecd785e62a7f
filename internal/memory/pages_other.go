//go:build !linux

package memory

// AdviseHugePages does nothing here.
func AdviseHugePages[T byte | int32 | int | float64]([]T) {}
