package model

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// InputError is a fault at a place in a user's text.
type InputError struct {
	File         string // empty when the text did not come from a file
	Line, Column int    // from 1; Column counts characters, and is 0 for a whole line
	Err          error
}

func (e *InputError) Error() string {
	switch {
	case e.File == "" && e.Column == 0:
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	case e.File == "":
		return fmt.Sprintf("line %d, column %d: %v", e.Line, e.Column, e.Err)
	case e.Column == 0:
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

func (e *InputError) Unwrap() error { return e.Err }

func errorAt(text []byte, offset int, err error) *InputError {
	before := text[:min(offset, len(text))]
	return &InputError{
		Line:   1 + bytes.Count(before, []byte{'\n'}),
		Column: 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]),
		Err:    err,
	}
}
