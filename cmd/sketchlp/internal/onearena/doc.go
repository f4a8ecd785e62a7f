// Package onearena lets a program run under a tight limit on its address space.
// It is for a main package to import, never a library.
//
// With cgo enabled, the flag parser's import of net links the C library, which
// reserves 64 MiB for each thread. Under ulimit -v of 1 GB that leaves nothing, and
// the runtime aborts. So under such a limit the program starts itself again with
// MALLOC_ARENA_MAX=1, as early as it can.
package onearena
