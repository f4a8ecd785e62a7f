//go:build poison

package memory

const poison = true
