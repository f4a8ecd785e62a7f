//go:build !linux

package memory

// adviseHugePages does nothing here.
func adviseHugePages([]byte) {}
