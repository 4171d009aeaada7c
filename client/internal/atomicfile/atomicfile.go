// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
)

// Replace writes a file so that a reader sees the old one or the new one, whole.
func Replace(path string, data []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".draft")
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
