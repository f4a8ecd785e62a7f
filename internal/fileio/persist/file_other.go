//go:build !unix

package persist

import (
	"io/fs"
	"os"
)

// Here no path names a descriptor, and a file has no owner to keep.

func descriptorOf(string) int { return -1 }

func openInPlace(path string) (*os.File, error) { return os.OpenFile(path, os.O_WRONLY, 0) }

func keepOwner(*os.File, fs.FileInfo) {}
