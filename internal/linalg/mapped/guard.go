package mapped

import (
	"runtime"
	"runtime/debug"

	"gonum.org/v1/gonum/mat"
)

// Guard protects a function that reads x, if that lies in a file:
//
//	defer mapped.Guard(x, &result, &err)()
//
// If the file has shrunk, changed or been closed, the function returns the zero
// result and an error that says so, in place of a wrong result or a crash.
func Guard[T any](x mat.Matrix, result *T, err *error) func() {
	v, _ := Of(x)
	if v == nil {
		return func() {}
	}
	before := debug.SetPanicOnFault(true)
	return func() {
		debug.SetPanicOnFault(before)
		panicked, address := recover(), uintptr(0)
		if fault, ok := panicked.(interface{ Addr() uintptr }); ok {
			address = fault.Addr()
		}
		// Bad bytes cause only faults and failed bounds checks.
		if _, ok := panicked.(runtime.Error); !ok && panicked != nil {
			panic(panicked)
		}
		if cause := v.store.Check(address); cause != nil {
			*result, *err = *new(T), cause
		} else if panicked != nil {
			panic(panicked)
		}
	}
}
