package wire

import (
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

const (
	definitionPrefix = "schema/"
	versionPrefix    = "version/"
)

// Definition is one version of the schema. No key is ever rewritten, so each
// version has its own.
type Definition struct {
	Format         int      `json:"format"`
	Version        int      `json:"version"` // from 1
	Administrators []string `json:"administrators"`
	Source         string   `json:"source"`
	// Loading is set while references are being loaded, and nothing can be appended.
	Loading bool `json:"loading,omitzero" metadata:"loading,optional"`
}

// Writes returns the keys that store the definition.
func (d Definition) Writes() ([]Write, error) {
	value, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}
	return []Write{{DefinitionKey(d.Version), value}, {VersionKey(d.Version), []byte("{}")}}, nil
}

// DefinitionKey is where a version of the schema is stored.
func DefinitionKey(version int) string { return fmt.Sprintf("%s%010d", definitionPrefix, version) }

// VersionKey has a value once that version exists. It lets an append find the
// latest version by point reads without fetching the older ones.
func VersionKey(version int) string { return fmt.Sprintf("%s%010d", versionPrefix, version) }

// IsDefinitionKey reports whether key is a [DefinitionKey].
func IsDefinitionKey(key string) bool { return strings.HasPrefix(key, definitionPrefix) }

// ParseDefinition reads the value of a [DefinitionKey], and parses its schema.
func ParseDefinition(value []byte) (Definition, *model.Schema, error) {
	var d Definition
	var head struct { // read alone first, since a later format may change the other fields
		Format int `json:"format"`
	}
	if err := json.Unmarshal(value, &head); err == nil && head.Format > Format {
		return d, nil, fmt.Errorf("the ledger has format version %d and this release reads version %d: upgrade Foresee", head.Format, Format)
	}
	if err := json.Unmarshal(value, &d); err != nil {
		return d, nil, fmt.Errorf("the ledger's schema is damaged: %w", err)
	}
	if d.Format < firstFormat || d.Version < 1 || len(d.Administrators) == 0 {
		return d, nil, errors.New("the ledger's schema is damaged: it lacks a format, a version or administrators")
	}
	schema, err := lang.ParseSchema("the ledger's schema", d.Source)
	return d, schema, err
}
