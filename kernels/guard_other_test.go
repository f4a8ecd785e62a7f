//go:build !linux && !darwin

package kernels

func guarded[T float64 | float32 | int32 | int](m *arena, _ int) []T {
	m.tb.Skip("guard pages need mmap")
	return nil
}
