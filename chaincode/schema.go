package chaincode

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-chaincode-go/v2/pkg/cid"
	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// adminAttribute makes an administrator on networks that do not use NodeOUs.
const adminAttribute = "foresee.admin"

type storedSchema struct {
	value      []byte
	definition wire.Definition
	schema     *model.Schema
}

// GetSchema returns the latest version of the schema.
func (c *contract) GetSchema(ctx contractapi.TransactionContextInterface) (*wire.Definition, error) {
	current, err := c.requireSchema(ctx.GetStub())
	if err != nil {
		return nil, err
	}
	return &current.definition, nil
}

// DefineSchema defines the schema, or replaces it with one that extends it. The
// administrators are a JSON array of MSP ids. When it is empty they stay as they
// are, and at first they are the caller's organisation.
func (c *contract) DefineSchema(ctx contractapi.TransactionContextInterface, source, administrators string) (*wire.Definition, error) {
	stub := ctx.GetStub()
	current, err := c.latestSchema(stub)
	if err != nil {
		return nil, err
	}
	next := wire.Definition{Format: wire.Format, Version: 1, Source: source}
	if current != nil {
		next.Version, next.Administrators = current.definition.Version+1, current.definition.Administrators
	}
	caller, err := requireAdministrator(stub, next.Administrators)
	if err != nil {
		return nil, err
	}
	if next.Administrators, err = chooseAdministrators(administrators, next.Administrators, caller); err != nil {
		return nil, wire.Refuse(wire.Invalid, fmt.Errorf("administrators: %w", err))
	}
	schema, err := lang.ParseSchema("", source)
	if err == nil && !utf8.ValidString(source) {
		err = errors.New("the schema is not valid UTF-8")
	}
	if err == nil && current != nil {
		err = checkExtension(current.schema, schema)
	}
	if err != nil {
		return nil, wire.Refuse(wire.Invalid, err)
	}
	if current != nil && current.definition.Source == source && slices.Equal(current.definition.Administrators, next.Administrators) {
		return &current.definition, nil // A new version would invalidate every held envelope for nothing.
	}
	value, err := json.Marshal(next)
	if err != nil {
		return nil, err
	}
	return &next, write(stub, []wire.Write{
		{Key: wire.DefinitionKey(next.Version), Value: value},
		{Key: wire.VersionKey(next.Version), Value: []byte("{}")},
	})
}

// requireAdministrator returns the caller's MSP id if the caller administers one
// of the organisations, or any organisation when there are none yet.
func requireAdministrator(stub shim.ChaincodeStubInterface, organisations []string) (string, error) {
	id, err := cid.New(stub)
	if err != nil {
		return "", fmt.Errorf("identify the caller: %w", err)
	}
	msp, err := id.GetMSPID()
	if err != nil {
		return "", fmt.Errorf("identify the caller: %w", err)
	}
	if len(organisations) > 0 && !slices.Contains(organisations, msp) {
		return "", wire.Refuse(wire.Forbidden, fmt.Errorf("%q may not change the schema: its administrators are %q", msp, organisations))
	}
	if admin, _ := id.HasOUValue("admin"); !admin && id.AssertAttributeValue(adminAttribute, "true") != nil {
		return "", wire.Refuse(wire.Forbidden, fmt.Errorf(
			"only an administrator of %q may change the schema: the certificate needs OU=admin or the attribute %s=true", msp, adminAttribute))
	}
	return msp, nil
}

func chooseAdministrators(argument string, current []string, caller string) ([]string, error) {
	given, err := wire.ParseList(argument)
	switch {
	case err != nil:
		return nil, err
	case len(given) == 0 && len(current) > 0:
		return current, nil
	case len(given) == 0:
		return []string{caller}, nil
	case slices.Contains(given, ""):
		return nil, errors.New("an MSP id is empty")
	case !slices.Contains(given, caller):
		// A mistyped id must not lock everyone out. A successor can remove the caller later.
		return nil, fmt.Errorf("the list must include the caller's organisation, %q", caller)
	}
	slices.Sort(given)
	return slices.Compact(given), nil
}

// checkExtension refuses any change that the existing rows were not checked
// against or indexed for.
func checkExtension(old, next *model.Schema) error {
	var faults []error
	for _, before := range old.Relations {
		after := next.Relation(before.Name)
		switch {
		case after == nil:
			faults = append(faults, fmt.Errorf("relation %s cannot be removed", before.Name))
		case !slices.Equal(statements(before), statements(after)):
			faults = append(faults, fmt.Errorf("the columns and constraints of %s cannot change, since its rows were checked against: %s",
				before.Name, strings.Join(statements(before), " ")))
		case !slices.EqualFunc(wire.Guards(old, before), wire.Guards(next, after), slices.Equal):
			faults = append(faults, fmt.Errorf(
				"a new inclusion in %s must target columns that contain a key, or that an existing fd or inclusion already uses, "+
					"since its rows are not indexed by any others", before.Name))
		}
	}
	return errors.Join(faults...)
}

// statements returns what is fixed about a relation, whatever the order of its declarations.
func statements(r *model.Relation) []string {
	fixed := *r
	fixed.Writers = nil
	lines := strings.Split(strings.TrimSpace(fixed.String()), "\n")
	slices.Sort(lines[1:])
	return lines
}

func (c *contract) requireSchema(stub shim.ChaincodeStubInterface) (*storedSchema, error) {
	current, err := c.latestSchema(stub)
	if err == nil && current == nil {
		err = wire.Refuse(wire.NoSchema, errors.New("the ledger has no schema yet: an administrator must define one"))
	}
	return current, err
}

// latestSchema returns nil when there is no schema. It reads the next version's
// key as absent, so a change of schema invalidates what was endorsed before it.
func (c *contract) latestSchema(stub shim.ChaincodeStubInterface) (*storedSchema, error) {
	version, err := latestVersion(stub)
	if err != nil || version == 0 {
		return nil, err
	}
	value, err := stub.GetState(wire.DefinitionKey(version))
	if err != nil {
		return nil, fmt.Errorf("read the schema: %w", err)
	}
	if cached := c.parsed.Load(); cached != nil && bytes.Equal(cached.value, value) {
		return cached, nil
	}
	definition, schema, err := wire.ParseDefinition(value)
	if err != nil {
		return nil, err
	}
	current := &storedSchema{value, definition, schema}
	c.parsed.Store(current)
	return current, nil
}

// latestVersion narrows the range of versions with a batch of reads at a time.
// Up to version 3 that is one batch, and it grows with the logarithm after that.
func latestVersion(stub shim.ChaincodeStubInterface) (int, error) {
	const batch = 4
	present, step, growing := 0, 1, true
	for step > 0 {
		keys := make([]string, batch)
		for i := range keys {
			keys[i] = wire.VersionKey(present + (i+1)*step)
		}
		found, err := readGuards(stub, keys)
		if err != nil {
			return 0, err
		}
		count := 0
		for count < batch && len(found[keys[count]]) > 0 {
			count++
		}
		present += count * step
		if growing = growing && count == batch; growing {
			step *= batch
		} else {
			step /= batch
		}
	}
	return present, nil
}
