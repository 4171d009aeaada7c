package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// maxFileBytes bounds a file of one transaction, a schema or rules.
const maxFileBytes = 32 << 20

// readFile returns a file's text, or standard input's for "-".
func (a *app) readFile(path string) ([]byte, error) {
	source := a.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	data, err := io.ReadAll(io.LimitReader(source, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is over the limit of %d MiB", fileName(path), maxFileBytes>>20)
	}
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

func fileName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readTransaction returns an empty transaction for an empty path.
func (a *app) readTransaction(schema *model.Schema, path string) (model.Transaction, error) {
	if path == "" {
		return model.Transaction{}, nil
	}
	data, err := a.readFile(path)
	if err != nil {
		return model.Transaction{}, err
	}
	tx, err := schema.ParseTransaction(data)
	if fault, ok := errors.AsType[*model.InputError](err); ok {
		fault.File = fileName(path)
	}
	return tx, err
}

func (a *app) readSnapshot(ctx context.Context, dir string) (*snapshot.Snapshot, error) {
	s, err := snapshot.Read(ctx, dir)
	if err != nil {
		return nil, err
	}
	for _, note := range s.Notes {
		a.note("Note: %s", note)
	}
	return s, nil
}

// names is a flag's list, written with commas or by repeating the flag. No id or
// relation has a comma in its name, so nothing needs quoting.
type names []string

func (n *names) Set(text string) error {
	for name := range strings.SplitSeq(text, ",") {
		if name = strings.TrimSpace(name); name != "" {
			*n = append(*n, name)
		}
	}
	return nil
}

func (n *names) String() string { return strings.Join(*n, ",") }
func (n *names) Type() string   { return "list" }
