package wire

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/hyperledger/fabric-chaincode-go/v2/pkg/cid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// adminAttribute makes an administrator on networks that do not use NodeOUs.
const adminAttribute = "foresee.admin"

// SchemaChange is one call of the chaincode's DefineSchema.
type SchemaChange struct {
	Creator        cid.ChaincodeStubInterface // gives the caller's identity
	Source         string
	Administrators string // a JSON array of MSP ids, or empty
}

// Apply returns the definition that follows from the current one and its schema,
// which are zero if there is none yet. That is the current one again if nothing
// changes: a new version would invalidate every held envelope for nothing. The
// chaincode's no is a [*RefusalError].
func (c SchemaChange) Apply(current Definition, schema *model.Schema) (Definition, error) {
	caller, err := RequireAdministrator(c.Creator, current.Administrators)
	if err != nil {
		return Definition{}, err
	}
	administrators, err := chooseAdministrators(c.Administrators, current.Administrators, caller)
	if err != nil {
		return Definition{}, Refuse(Invalid, fmt.Errorf("administrators: %w", err))
	}
	source, err := lang.PortableSchema("", c.Source)
	if err != nil {
		return Definition{}, Refuse(Invalid, err)
	}
	next, err := checkSource(source, schema)
	if err != nil {
		return Definition{}, Refuse(Invalid, err)
	}
	if !current.Loading && source == current.Source && slices.Equal(administrators, current.Administrators) {
		return current, nil
	}
	format := max(current.Format, formatOf(next))
	return Definition{Format: format, Version: current.Version + 1, Administrators: administrators, Source: source}, nil
}

// checkSource refuses a schema that is faulty, or does not extend the old one.
func checkSource(source string, old *model.Schema) (*model.Schema, error) {
	next, err := lang.ParseSchema("", source)
	switch {
	case err != nil:
		return nil, err
	case !utf8.ValidString(source):
		return nil, errors.New("the schema is not valid UTF-8")
	case old == nil:
		return next, nil
	}
	return next, checkExtension(old, next)
}

// formatOf returns the earliest format whose releases all read the schema aright.
func formatOf(schema *model.Schema) int {
	isNew := func(c model.Column) bool {
		return c.Type > model.Timestamp || c != model.Column{Name: c.Name, Type: c.Type}
	}
	for _, r := range schema.Relations {
		if schema.SQL != nil || len(r.Checks) > 0 || slices.ContainsFunc(r.Columns, isNew) {
			return Format
		}
	}
	return firstFormat
}

// RequireAdministrator returns the caller's MSP id if the caller administers one
// of the organisations, or any organisation when there are none yet.
func RequireAdministrator(creator cid.ChaincodeStubInterface, organisations []string) (string, error) {
	id, err := cid.New(creator)
	if err != nil {
		return "", fmt.Errorf("identify the caller: %w", err)
	}
	msp, err := id.GetMSPID()
	if err != nil {
		return "", fmt.Errorf("identify the caller: %w", err)
	}
	if len(organisations) > 0 && !slices.Contains(organisations, msp) {
		return "", Refuse(Forbidden, fmt.Errorf("%q may not change the schema: its administrators are %q", msp, organisations))
	}
	if admin, _ := id.HasOUValue("admin"); !admin && id.AssertAttributeValue(adminAttribute, "true") != nil {
		return "", Refuse(Forbidden, fmt.Errorf(
			"only an administrator of %q may change the schema: the certificate needs OU=admin or the attribute %s=true", msp, adminAttribute))
	}
	return msp, nil
}

func chooseAdministrators(argument string, current []string, caller string) ([]string, error) {
	given, err := ParseList(argument)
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
