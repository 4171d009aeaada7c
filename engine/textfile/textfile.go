// Package textfile reads a text file as people save it, and returns it as UTF-8.
// Every file that a user hands to Foresee comes through here.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Text is a file's content, as UTF-8 with no byte-order mark.
type Text struct {
	Name  string // of the file, for messages
	Data  []byte
	Notes []string // what the user should know about how it was read
}

// Read reads at most limit bytes, which is a whole number of MiB. The encoding is
// that of a file that has no byte-order mark and is not UTF-8. If it is empty, such
// a file is Windows-1252, with a note, provided that it looks like Western text.
func Read(source io.Reader, name string, limit int64, encoding string) (Text, error) {
	data, err := readAll(source, name, limit)
	if err != nil {
		return Text{}, err
	}
	text, err := decode(name, data, encoding)
	if errors.Is(err, errEncoding) {
		return Text{}, fmt.Errorf("%w, or name its encoding, as in --encoding windows-1251", err)
	} else if err != nil {
		return Text{}, err
	}
	text.unfence()
	if end := norm.NFC.QuickSpan(text.Data); !norm.NFC.IsNormal(text.Data[end:]) {
		text.Notes = append(text.Notes, fmt.Sprintf("%s has accents as separate characters (it is not in Unicode NFC), from line %d on: "+
			"such a string is kept as it is, and differs from the same word with composed accents", name, text.Line(end)))
	}
	return text, nil
}

// ReadSettings reads a file of configuration, certificates or keys.
func ReadSettings(path string) ([]byte, error) {
	const limit = 8 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := readAll(file, path, limit)
	if err != nil {
		return nil, err
	}
	text, err := decode(path, data, "")
	return text.Data, err
}

// readAll refuses a file by its size where that is known, without reading it.
func readAll(source io.Reader, name string, limit int64) ([]byte, error) {
	var size int64
	if file, ok := source.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	if size <= limit {
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		size, err := buffer.ReadFrom(io.LimitReader(source, limit+1))
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, &fs.PathError{Op: "read", Path: name, Err: cause.Err}
		} else if err != nil || size <= limit {
			return buffer.Bytes(), err
		}
	}
	return nil, fmt.Errorf("%s is over the limit of %d MiB", name, limit>>20)
}

// unfence blanks the code fence around a text that was copied from Markdown.
func (t Text) unfence() {
	fence, body := []byte("```"), bytes.TrimSpace(t.Data)
	first, last := bytes.IndexAny(body, "\r\n"), len(body)-len(fence)
	if first > 0 && bytes.HasPrefix(body, fence) && bytes.HasSuffix(body, fence) && (body[last-1] == '\n' || body[last-1] == '\r') {
		copy(body, bytes.Repeat([]byte(" "), first))
		copy(body[last:], "   ")
	}
}

// Line returns the line, from 1, of a byte offset. Lines end in LF, CRLF or CR.
func (t Text) Line(offset int) int {
	before := t.Data[:offset]
	return 1 + bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n"))
}

// Fault places an error at a byte offset.
func (t Text) Fault(offset int, err error) *model.InputError {
	before := t.Data[:offset]
	column := 1 + utf8.RuneCount(before[bytes.LastIndexAny(before, "\r\n")+1:])
	return &model.InputError{File: t.Name, Line: t.Line(offset), Column: column, Err: err}
}
