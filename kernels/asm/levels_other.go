//go:build purego || !(amd64 || arm64)

package asm

import "github.com/sketchlp/sketchlp/internal/simd/routine"

func supported() []routine.Set { return nil }
