//go:build unix

package persist

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestADescriptorIsWrittenWhereItStands(t *testing.T) {
	for _, mode := range []int{os.O_APPEND, os.O_TRUNC} { // as >> and > open it
		folder := t.TempDir()
		path, link := filepath.Join(folder, "log"), filepath.Join(folder, "link")
		log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o600)
		succeed(t, err)
		name := fmt.Sprint("/dev/fd/", log.Fd())
		succeed(t, text("a")(log), CheckWritable(name), WriteFile(name, text("b")), os.Symlink(name, link), WriteFile(link, text("c")), text("d")(log), log.Close())
		wantFolder(t, path, "abcd", 2)
	}
}

func TestAReplacedFileKeepsItsOwnerAndGroup(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model")
	succeed(t, WriteFile(path, text("old")))
	owner, group := 1234, 5678
	if groups, _ := os.Getgroups(); os.Getuid() != 0 && len(groups) > 0 {
		owner, group = os.Getuid(), groups[len(groups)-1]
	}
	if err := os.Chown(path, owner, group); err != nil {
		t.Skip(err)
	}
	succeed(t, WriteFile(path, text("new")))
	info, err := os.Stat(path)
	succeed(t, err)
	if stat := info.Sys().(*syscall.Stat_t); int(stat.Uid) != owner || int(stat.Gid) != group {
		t.Errorf("the file belongs to %d:%d, want %d:%d", stat.Uid, stat.Gid, owner, group)
	}
}

func TestTheFolderIsSyncedOnceTheFileIsInPlace(t *testing.T) {
	path, synced, sync := filepath.Join(t.TempDir(), "model"), 0, syncFolder
	t.Cleanup(func() { syncFolder = sync })
	syncFolder = func(folder string) {
		wantFolder(t, filepath.Join(folder, "model"), "new", 1)
		sync(folder)
		synced++
	}
	succeed(t, WriteFile(path, text("new")))
	if synced != 1 {
		t.Errorf("the folder was synced %d times", synced)
	}
}
