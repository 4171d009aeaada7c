package wire

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/engine/model"
)

// The chaincode functions that the SDK calls.
const (
	AppendFunction = "Append"
	DefineFunction = "DefineSchema"
	LoadFunction   = "LoadReferences"
)

const (
	// MaxAppendBytes bounds an append's arguments, reads and writes together. It
	// leaves room for signatures under the orderer's limit of 10 MiB.
	MaxAppendBytes = 8 << 20
	// MaxReferences bounds the references of an append.
	MaxReferences = 1000
)

// Append is one call of the chaincode's Append.
type Append struct {
	Rows       model.Facts // bound to the schema
	References []string
}

// ParseAppend reads Append's arguments. With no reference given, the append
// claims its Fabric transaction id.
func ParseAppend(schema *model.Schema, rows, references, txID string) (Append, error) {
	if size := len(rows) + len(references); size > MaxAppendBytes {
		return Append{}, tooLarge(size)
	}
	facts, err := parseRows(schema, rows)
	if err != nil {
		return Append{}, err
	}
	a := Append{Rows: facts}
	if a.References, err = ParseList(references); err != nil {
		return Append{}, fmt.Errorf("references: %w", err)
	}
	if len(a.References) == 0 {
		a.References = []string{txID}
	}
	return a, nil
}

func parseRows(schema *model.Schema, rows string) (model.Facts, error) {
	facts, err := schema.ParseRows([]byte(rows))
	if err == nil {
		facts, err = schema.Bind(facts)
	}
	if err != nil {
		return nil, fmt.Errorf("rows: %w", err)
	}
	return facts, nil
}

// ParseList reads an argument that is a JSON array of strings, or empty.
func ParseList(argument string) ([]string, error) {
	var list []string
	if argument != "" && json.Unmarshal([]byte(argument), &list) != nil {
		return nil, errors.New(`expected a JSON array of strings, such as ["a", "b"]`)
	}
	return list, nil
}

// Arguments returns what [ParseAppend] reads.
func (a Append) Arguments() ([]string, error) {
	rows, err := a.Rows.MarshalJSON()
	if err != nil {
		return nil, err
	}
	references, err := json.Marshal(a.References)
	return []string{string(rows), string(references)}, err
}

// Digest identifies the append's set of rows and set of references. It covers
// the references so that a replacement contradicts its original even when their
// rows are the same.
func (a Append) Digest() string {
	field := func(dst []byte, text string) []byte {
		return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
	}
	var items []string
	for _, fact := range a.Rows {
		row, _ := fact.Row.MarshalBinary() // Never fails.
		items = append(items, string(field(field(nil, fact.Relation.Name), string(row))))
	}
	for _, ref := range a.References {
		items = append(items, string(field(field(nil, ""), ref)))
	}
	slices.Sort(items)
	hash := sha256.New()
	for _, item := range slices.Compact(items) {
		hash.Write([]byte(item))
	}
	return base64.RawURLEncoding.EncodeToString(hash.Sum(nil))
}

// Claims returns the rows of [model.Reference] that the append adds when a
// member of the given organisation makes it, one for each reference in order.
func (a Append) Claims(msp string) (model.Facts, error) {
	digest := a.Digest()
	claims := make(model.Facts, len(a.References))
	for i, ref := range a.References {
		var err error
		if claims[i], err = model.Reference.Fact(msp, ref, digest); err != nil {
			return nil, err
		}
	}
	return claims, nil
}

// Plan is everything that an append needs from the world state and adds to it.
type Plan struct {
	Facts  model.Facts // the claims, then the rows
	Reads  []string    // sorted, each once
	Writes []Write
	Size   int // an upper estimate of its bytes in an envelope
}

// Plan makes every check that needs no state, and works out the keys. The
// client calls it too, so that it never records what the chaincode must refuse.
func (a Append) Plan(schema *model.Schema, msp string) (Plan, error) {
	if err := a.check(); err != nil {
		return Plan{}, err
	}
	claims, err := a.Claims(msp)
	if err != nil {
		return Plan{}, err
	}
	arguments, err := a.Arguments()
	if err != nil {
		return Plan{}, err
	}
	return plan(schema, slices.Concat(claims, a.Rows), len(arguments[0])+2*len(arguments[1]))
}

func plan(schema *model.Schema, facts model.Facts, argumentBytes int) (Plan, error) {
	writes, err := Writes(schema, facts)
	if err != nil {
		return Plan{}, err
	}
	p := Plan{Facts: facts, Writes: writes, Size: argumentBytes}
	const framing = 24 // protobuf's tags, lengths and versions
	for _, w := range p.Writes {
		p.Reads = append(p.Reads, w.Key)
		p.Size += len(w.Key) + len(w.Value) + framing
	}
	for _, fact := range facts {
		p.Reads = append(p.Reads, askedKeys(fact)...)
	}
	slices.Sort(p.Reads)
	p.Reads = slices.Compact(p.Reads)
	for _, key := range p.Reads {
		p.Size += len(key) + framing
	}
	if p.Size > MaxAppendBytes {
		return Plan{}, tooLarge(p.Size)
	}
	return p, nil
}

// askedKeys returns the guards that the fact's constraints ask. It may leave out the
// fact's own.
func askedKeys(fact model.Fact) []string {
	var keys []string
	ask := func(q model.Query) {
		if !q.HasNull() {
			keys = append(keys, GuardKeys(q)...)
		}
	}
	for _, in := range fact.Relation.Inclusions {
		ask(fact.Targets(in))
	}
	if len(looseColumns(fact.Relation)) > 0 {
		for _, d := range fact.Relation.Dependencies {
			ask(fact.Peers(d))
		}
	}
	return keys
}

func (a Append) check() error {
	if len(a.References) > MaxReferences {
		return fmt.Errorf("%d references are over the limit of %d", len(a.References), MaxReferences)
	}
	for _, ref := range a.References {
		if err := model.CheckID(ref); err != nil {
			return fmt.Errorf("bad reference: %w", err)
		}
	}
	for _, fact := range a.Rows {
		if fact.Relation == model.Reference {
			return fmt.Errorf("rows of %s cannot be appended directly: claim a reference instead", model.Reference.Name)
		}
	}
	return nil
}

// CheckWriter returns an error unless the organisation may append all the facts.
func CheckWriter(facts model.Facts, msp string) error {
	for _, fact := range facts {
		if r := fact.Relation; len(r.Writers) > 0 && !slices.Contains(r.Writers, msp) {
			return fmt.Errorf("%q may not append to %s: its writers are %q", msp, r.Name, r.Writers)
		}
	}
	return nil
}

// ErrTooLarge marks an append that is over [MaxAppendBytes].
var ErrTooLarge = errors.New("split it into smaller ones")

func tooLarge(size int) error {
	return fmt.Errorf("the transaction needs %d bytes, which is over the limit of %d: %w", size, MaxAppendBytes, ErrTooLarge)
}
