package snapshot

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

// folder is a folder of files, with the path by which messages name it.
type folder struct {
	Reader
	files fs.FS
	dir   string
}

func (f folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// find returns the entry that has this name but for case and spacing, or "". If
// there is none, it notes any that may have been meant, such as rules.dl.txt.
func (f folder) find(name string) (found string, notes []string, err error) {
	entries, err := fs.ReadDir(f.files, ".")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", nil, f.readError(".", err)
	}
	for _, entry := range entries {
		switch other := entry.Name(); {
		case other == name:
			return name, nil, nil
		case hidden(other) || !strings.HasPrefix(fold(other), stem(name)):
		case !strings.EqualFold(strings.ReplaceAll(other, " ", ""), name):
			notes = append(notes, fmt.Sprintf("ignored %q: to be read, it must be called %s", f.path(other), name))
		case found != "":
			err = fmt.Errorf("%s and %s could both be %s", f.path(found), f.path(other), name)
		default:
			found = other
		}
	}
	if found != "" {
		return found, nil, err
	}
	return "", notes, nil
}

// hidden reports whether a file is the system's, or a spreadsheet's lock.
func hidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") }

// part returns one of a snapshot's own files. An absent one is empty.
func (f folder) part(name string, limit int64) (textfile.Text, error) {
	found, notes, err := f.find(name)
	switch {
	case err != nil:
		return textfile.Text{}, err
	case found != "":
		return f.text(found, limit)
	}
	return textfile.Text{Name: f.path(name), Notes: notes}, nil
}

// definitions returns the schema or the rules, in whichever language the folder has
// them. An empty file gives way to the other.
func (f folder) definitions(stem string, sqlLimit int64, required bool) (textfile.Text, error) {
	sql, sqlErr := f.part(stem+".sql", sqlLimit)
	dl, dlErr := f.part(stem+".dl", lang.MaxSourceBytes)
	hasSQL, hasDL := len(bytes.TrimSpace(sql.Data)) > 0, len(bytes.TrimSpace(dl.Data)) > 0
	switch err := cmp.Or(sqlErr, dlErr); {
	case err != nil:
		return textfile.Text{}, err
	case hasSQL && hasDL:
		return textfile.Text{}, fmt.Errorf("%s and %s cannot both be there: keep one", sql.Name, dl.Name)
	case hasSQL, sql.Data != nil && dl.Data == nil:
		return sql, nil
	case dl.Data != nil:
		return dl, nil
	case required:
		return textfile.Text{}, fmt.Errorf("read %s or %s: %w", sql.Name, dl.Name, fs.ErrNotExist)
	}
	for i, note := range sql.Notes {
		sql.Notes[i] = note + " or " + stem + ".dl"
	}
	return sql, nil
}

func (f folder) text(name string, limit int64) (textfile.Text, error) {
	file, err := f.files.Open(name)
	if err != nil {
		return textfile.Text{}, f.readError(name, err)
	}
	defer file.Close()
	return textfile.Read(file, f.path(name), limit, f.Encoding)
}

func (f folder) readError(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("read %s: %w", f.path(name), err)
}
