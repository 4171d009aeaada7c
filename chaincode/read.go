package chaincode

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

const (
	maxPageRows  = 10_000
	maxPageBytes = 1 << 20 // keeps an answer under gRPC's default limit of 4 MiB
)

var bookmarkForm = regexp.MustCompile(`^([A-Za-z0-9_-]{43})?$`)

type page struct {
	Rows     []model.Fact `json:"rows"`
	Bookmark string       `json:"bookmark"`
}

// ReadRows returns up to pageSize rows of a relation as {"rows": [...],
// "bookmark": "..."}. Start with an empty bookmark, and go on until an empty one
// comes back. A short page is not the end: the peer may cut a scan short.
func (c *contract) ReadRows(ctx contractapi.TransactionContextInterface, relation string, pageSize int32, bookmark string) (string, error) {
	current, err := c.requireSchema(ctx.GetStub())
	if err != nil {
		return "", err
	}
	r := current.schema.Relation(relation)
	switch {
	case r == nil:
		return "", wire.Refuse(wire.Invalid, fmt.Errorf("the schema has no relation %.60q", relation))
	case pageSize < 1 || pageSize > maxPageRows:
		return "", badPageSize(strconv.Itoa(int(pageSize)))
	case !bookmarkForm.MatchString(bookmark):
		return "", wire.Refuse(wire.Invalid, errors.New("the bookmark is not one that ReadRows returned"))
	}
	result, err := readPage(ctx.GetStub(), r, pageSize, bookmark)
	if err != nil {
		return "", err
	}
	encoded, err := json.Marshal(result)
	return string(encoded), err
}

func readPage(stub shim.ChaincodeStubInterface, r *model.Relation, pageSize int32, bookmark string) (page, error) {
	// The bookmark is the last hash returned. "!" sorts before, and "~" after, every character of a hash.
	prefix := wire.RowPrefix(r)
	scan, _, err := stub.GetStateByRangeWithPagination(prefix+bookmark+"!", prefix+"~", pageSize, "")
	if err != nil {
		return page{}, fmt.Errorf("scan %s: %w", r.Name, err)
	}
	defer scan.Close()
	var keys []string
	stored, facts := guards{}, map[string]model.Fact{}
	for size := 0; size < maxPageBytes && scan.HasNext(); {
		entry, err := scan.Next()
		if err != nil {
			return page{}, fmt.Errorf("scan %s: %w", r.Name, err)
		}
		fact, err := wire.ParseRecord(r, entry.GetValue())
		if err != nil {
			return page{}, err
		}
		row, err := fact.MarshalJSON()
		if err != nil {
			return page{}, err
		}
		size += len(row)
		keys = append(keys, entry.GetKey())
		stored[entry.GetKey()], facts[entry.GetKey()] = entry.GetValue(), fact
	}
	if err := stored.clearVoid(stub); err != nil {
		return page{}, err
	}
	var result page
	for _, key := range keys {
		result.Bookmark = strings.TrimPrefix(key, prefix)
		if len(stored[key]) > 0 {
			result.Rows = append(result.Rows, facts[key])
		}
	}
	return result, nil
}

func badPageSize(text string) error {
	return wire.Refuse(wire.Invalid, fmt.Errorf("the page size must be from 1 to %d, not %.20q", maxPageRows, text))
}

// GetReference returns the digest of the committed append with which an
// organisation claimed a reference, or nothing if none has.
func (*contract) GetReference(ctx contractapi.TransactionContextInterface, msp, reference string) (string, error) {
	claim, err := model.Reference.Fact(msp, reference, "")
	if err != nil {
		return "", wire.Refuse(wire.Invalid, err)
	}
	key := wire.GuardKeys(claim.Self())[0]
	state, err := readGuards(ctx.GetStub(), []string{key})
	if err != nil || len(state[key]) == 0 {
		return "", err
	}
	if claim, err = wire.ParseRecord(model.Reference, state[key]); err != nil {
		return "", err
	}
	return claim.Row.AppendValues(nil)[2].Text(), nil
}
