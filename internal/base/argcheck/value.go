package argcheck

// A ValueError refuses a number that is not finite, or not inside its bounds. If a
// solver computed the number from valid data, it means an overflow and not bad input.
type ValueError struct{ Err error }

func (e ValueError) Error() string { return e.Err.Error() }
