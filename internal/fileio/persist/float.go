package persist

import (
	"encoding/json"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// A Float is null in JSON, which has no NaN and no infinity, unless it is finite.
// Null is read as NaN.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if !numeric.Finite(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Float) UnmarshalJSON(text []byte) error {
	*f = Float(math.NaN())
	return json.Unmarshal(text, (*float64)(f))
}
