//go:build !linux

package source

func adviseHugePages[T Element]([]T) {}
