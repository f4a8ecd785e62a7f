// Package persist stores results safely. It writes a file whole or not at all, and
// gives JSON a spelling for numbers that are not finite.
package persist

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// maxLinks ends a cycle of symbolic links.
const maxLinks = 40

// WriteFile replaces the file at path with what fill writes, through a temporary
// file beside it. After an error or a panic an existing file is as it was. The
// file keeps its permissions, and its owner and group where that is allowed. A symbolic link stays one.
// A device, a pipe or an open descriptor such as /dev/stdout cannot be replaced, and is written to directly.
func WriteFile(path string, fill func(io.Writer) error) error {
	return wrap(path, write(path, fill))
}

// CheckWritable returns the error that WriteFile would meet in creating the file, so that a
// long computation need not end with it.
func CheckWritable(path string) error {
	target, existing, err := locate(path)
	if err != nil || isSpecial(existing) || descriptorOf(target) >= 0 {
		return wrap(path, err)
	}
	file, err := createBeside(target, existing)
	if err == nil {
		err = errors.Join(file.Close(), os.Remove(file.Name()))
	}
	return wrap(path, err)
}

func write(path string, fill func(io.Writer) error) error {
	target, existing, err := locate(path)
	if err != nil {
		return err
	}
	if isSpecial(existing) || descriptorOf(target) >= 0 {
		file, err := openInPlace(target)
		if err != nil {
			return err
		}
		defer file.Close()
		return writeBuffered(file, fill)
	}
	file, err := createBeside(target, existing)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if existing != nil {
		keepOwner(file, existing)
		// The umask may have narrowed the mode. Some file systems have none to set.
		_ = file.Chmod(existing.Mode().Perm())
	}
	if err := writeBuffered(file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), target); err != nil {
		return err
	}
	folder, _ := filepath.Split(target)
	syncFolder(folder + ".")
	return nil
}

// syncFolder makes a new name outlast a crash. The file is in place by then, and not every system can do
// it, so a failure is no error. It is a variable for the sake of the tests.
var syncFolder = func(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
}

func isSpecial(info fs.FileInfo) bool { return info != nil && !info.Mode().IsRegular() }

// locate follows symbolic links as far as a descriptor, and also to a file that does not exist yet, for
// which existing is nil.
func locate(path string) (target string, existing fs.FileInfo, err error) {
	existing, err = os.Stat(path)
	switch {
	case path == "":
		return "", nil, errors.New("the name is empty")
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", nil, err
	case existing.IsDir():
		return "", nil, errors.New("it is a folder")
	}
	for range maxLinks {
		link, err := os.Readlink(path)
		if err != nil || descriptorOf(path) >= 0 {
			break
		}
		if !filepath.IsAbs(link) {
			folder, _ := filepath.Split(path)
			link = folder + link
		}
		path = link
	}
	if existing != nil && existing.Mode().Perm()&0o222 == 0 && descriptorOf(path) < 0 {
		return "", nil, errors.New("it is read-only")
	}
	return path, existing, nil
}

func createBeside(target string, existing fs.FileInfo) (*os.File, error) {
	mode := fs.FileMode(0o666)
	if existing != nil {
		mode = existing.Mode().Perm()
	}
	folder, _ := filepath.Split(target)
	return os.OpenFile(folder+"."+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func writeBuffered(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriter(file)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// wrap names the caller's file in an error, and not the temporary one.
func wrap(path string, err error) error {
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
