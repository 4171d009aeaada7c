// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const draftMark = ".draft"

// IsDraft reports whether a file's name is one that an interrupted [Replace] of the
// named file may leave behind.
func IsDraft(name, of string) bool { return strings.HasPrefix(name, of+draftMark) }

// Replace writes a file so that a reader sees the old one or the new one, whole.
func Replace(path string, data []byte, mode fs.FileMode) error {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+draftMark)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
