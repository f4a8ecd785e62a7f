package ml

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

const (
	// A file gets the later format only if a reader of the earlier would misread it.
	plainFormat, encodedFormat = 1, 2
	// expansion is the most memory that a byte of JSON takes when decoded.
	expansion = 32
)

// A Model is an *[SVM], a *[Quantile] or a *[Signal].
type Model interface {
	check() error
	encode(*json.Encoder) error
}

// Save writes a model to a file as [Write] does. The file is replaced atomically,
// so that an error leaves an existing one whole.
func Save(path string, model Model) error {
	return persist.WriteFile(path, func(w io.Writer) error { return Write(w, model) })
}

// Write writes a model as versioned JSON, from which [Read] restores every number
// exactly. It leaves out the iteration counts, the time, and the names of the step
// solver and the kernels.
func Write(w io.Writer, model Model) error {
	switch {
	case w == nil:
		return errors.New("the writer is nil")
	case model == nil:
		return errNilModel
	}
	if err := model.check(); err != nil {
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return model.encode(encoder)
}

// Load reads the model in a file.
func Load(path string) (Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	model, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model, nil
}

// Read reads a model and checks it. The memory that it takes is bounded by the
// length of the text, whatever sizes the text claims.
func Read(r io.Reader) (Model, error) {
	if r == nil {
		return nil, errors.New("the reader is nil")
	}
	most := memory.Limit() / expansion
	text, err := io.ReadAll(io.LimitReader(r, most+1))
	if err != nil {
		return nil, err
	}
	if int64(len(text)) > most {
		return nil, fmt.Errorf("the model is longer than %d bytes, which is all that memory allows", most)
	}
	var kind version
	if err := unmarshal(text, &kind); err != nil {
		return nil, err
	}
	switch {
	case kind.Format > encodedFormat:
		return nil, fmt.Errorf("the model has format %d, and this version reads only up to %d", kind.Format, encodedFormat)
	case kind.Format < 1:
		return nil, errors.New(`not a model: it has no "format" of 1 or more`)
	case kind.Model == svmKind:
		return decode(text, (*svmFile).model)
	case kind.Model == quantileKind:
		return decode(text, (*quantileFile).model)
	case kind.Model == signalKind:
		return decode(text, (*signalFile).model)
	}
	return nil, fmt.Errorf(`not a model: "model" is %.40q; want %q, %q or %q`, kind.Model, svmKind, quantileKind, signalKind)
}

func decode[File any](text []byte, modelOf func(*File) (Model, error)) (Model, error) {
	file := new(File)
	if err := unmarshal(text, file); err != nil {
		return nil, err
	}
	model, err := modelOf(file)
	if err == nil {
		err = model.check()
	}
	if err != nil {
		return nil, err
	}
	return model, nil
}

// unmarshal words its errors in terms of the file.
func unmarshal[File any](text []byte, file *File) error {
	err := json.Unmarshal(text, file)
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("not a model: it is not valid JSON at byte %d: %w", fault.Offset, err)
	}
	if fault, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && fault.Field != "" {
		return fmt.Errorf("the model's field %q cannot hold this %.40s", fault.Field[strings.LastIndexByte(fault.Field, '.')+1:], fault.Value)
	} else if ok {
		return errors.New("not a model: it is not a JSON object")
	}
	return err
}
