// Package asm holds the assembly behind package kernels, which is the package
// to use: it checks every argument, and nothing here does.
//
// The assembly is written by the module in the directory generator. After a
// change there, run
//
//	go generate ./kernels/asm
//
// The build tag purego leaves all of it out.
package asm

//go:generate go run -C generator . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg asm

import "github.com/sketchlp/sketchlp/internal/simd/routine"

// Register adds the levels that this CPU can run to levels, the fastest last.
// Its argument's type is internal, so only this module can call it.
func Register(levels *routine.Levels) { levels.Sets = append(levels.Sets, supported()...) }
