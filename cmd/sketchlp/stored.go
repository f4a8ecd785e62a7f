package main

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// readJSON gives a model or solution file to parse. The file is unpacked and
// decoded first, since a shell may have saved it as UTF-16, and held to the limits.
func readJSON[T any](ctx context.Context, c *console, limits format.Limits, path string, parse func(io.Reader) (T, error)) (T, error) {
	return readFile(ctx, c, &readFlags{limits: limits}, path, func(r io.Reader, opts format.Options) (content T, err error) {
		decoded, err := decodeJSON(ctx, r, opts)
		if err != nil {
			return content, err
		}
		if content, err = parse(decoded); err != nil {
			err = fmt.Errorf("%s: %w", opts.Name, err)
		}
		return content, err
	})
}

func decodeJSON(ctx context.Context, r io.Reader, opts format.Options) (io.Reader, error) {
	// The memory that parsing takes for a byte of text, and for an object.
	const perByte, perObject = 4, 128
	text, err := source.OpenText(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	var decoded bytes.Buffer
	for need := 0; text.Scan(); {
		need += perByte*(len(text.Bytes())+1) + perObject*bytes.Count(text.Bytes(), []byte("{"))
		if err := text.Check(text.Line(), format.OptionMemory, int64(need)); err != nil {
			return nil, err
		}
		decoded.WriteString(text.String(text.Bytes()))
		decoded.WriteByte('\n')
	}
	return &decoded, text.Err()
}
