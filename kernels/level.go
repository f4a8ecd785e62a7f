package kernels

import "github.com/sketchlp/sketchlp/internal/simd/dispatch"

// Level names the instruction set in use: "portable", "avx2", "avx512" or
// "neon". It is the fastest that the CPU has, unless the environment variable
// SKETCHLP_KERNELS names another that it has. Any other name makes a solve fail.
func Level() string { return dispatch.Active.Name }
