package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// leastLimit returns the least number in some files of a file system.
func leastLimit(root fs.FS, files []string) uint64 {
	least := uint64(math.MaxUint64)
	for _, file := range files {
		if limit, ok := firstNumber(root, file); ok {
			least = min(least, limit)
		}
	}
	return least
}

// limitFiles lists the files with the memory limits of the process's own control groups and their
// ancestors, in either version of Linux's hierarchy. root is the whole file system.
func limitFiles(root fs.FS) (files []string) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	mounts, _ := fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines(string(groups)) {
		// A line is hierarchy:controllers:path, and version 2 names no controller.
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !hasMemory(fields[1]) {
			continue
		}
		kind, file := "cgroup", "memory.limit_in_bytes"
		if fields[1] == "" {
			kind, file = "cgroup2", "memory.max"
		}
		for mount := range strings.Lines(string(mounts)) {
			for _, folder := range groupFolders(mount, kind, fields[2]) {
				files = append(files, path.Join(folder, file))
			}
		}
	}
	return files
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// mountEscapes undoes the octal escapes in the paths of mountinfo.
var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// groupFolders returns the folders of a group and of its ancestors in one line of mountinfo, if that is of the given kind.
func groupFolders(mount, kind, group string) (folders []string) {
	before, after, _ := strings.Cut(mount, " - ")
	place, system := strings.Fields(before), strings.Fields(after)
	if len(place) < 5 || len(system) < 3 || system[0] != kind || kind == "cgroup" && !hasMemory(system[2]) {
		return nil
	}
	// A container may see only its own part of the hierarchy, whose top is then the mount point.
	top, point := mountEscapes.Replace(place[3]), strings.TrimPrefix(mountEscapes.Replace(place[4]), "/")
	below, within := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/")
	if !within {
		return nil
	}
	for rest := path.Clean("/" + below); rest != "/"; rest = path.Dir(rest) {
		folders = append(folders, point+rest)
	}
	return append(folders, point)
}

func firstNumber(root fs.FS, name string) (n uint64, ok bool) {
	text, _ := fs.ReadFile(root, name)
	first, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	n, err := strconv.ParseUint(first, 10, 64)
	return n, err == nil
}
