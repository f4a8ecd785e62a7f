package mapped

import (
	"runtime/debug"

	"gonum.org/v1/gonum/mat"
)

// Guard protects a function that reads x, if that lies in a file:
//
//	defer mapped.Guard(x, &result, &err)()
//
// If the file has shrunk, changed or been closed, the function returns the zero
// result and an error that says so, whatever it computed or however it panicked.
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
		if cause := v.store.Check(address); cause != nil {
			*result, *err = *new(T), cause
		} else if panicked != nil {
			panic(panicked)
		}
	}
}
