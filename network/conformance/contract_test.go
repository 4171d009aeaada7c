package conformance_test

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/network/internal/probe"
)

const schema = `
	relation Claim(lot string, owner string).
	key Claim(lot).
	relation Note(text string).
	relation Account(id int).
	relation Balance(account int, amount decimal).
	include Balance(account) in Account(id).
	relation Parcel(id string, weight decimal).
	key Parcel(id).`

func (s suite) propose(function string, args ...string) *client.Proposal {
	s.T.Helper()
	proposal, err := s.Contract.NewProposal(function, client.WithArguments(args...))
	probe.Check(s.T, err)
	return proposal
}

// defineSchema changes nothing if it has run before.
func (s suite) defineSchema() {
	s.T.Helper()
	admin := join(s.T, s.ledger, true)
	admin.Submit(admin.endorse(admin.propose("DefineSchema", schema, "")), valid)
}

func (s suite) rivals() {
	s.defineSchema()
	claim := func(lot, owner string) *client.Proposal {
		return s.propose("Append", fmt.Sprintf(`{"Claim": [[%q, %q]]}`, lot, owner), "")
	}
	lot, flags, _ := s.oneBlock(func(lot string) []*client.Transaction {
		return []*client.Transaction{s.endorse(claim(lot, "North")), s.endorse(claim(lot+"b", "South")), s.endorse(claim(lot, "South"))}
	})
	probe.Equal(s.T, "flags", flags, "VALID VALID MVCC_READ_CONFLICT")
	_, err := claim(lot, "South").Endorse()
	probe.Fails(s.T, err, "FORESEE_CONFLICT")
}

// awkwardValues also reads back more rows than the query limit.
func (s suite) awkwardValues() {
	s.defineSchema()
	_, err := s.propose("Append", "{\"Note\": [[\"\xff\"]]}", "").Endorse()
	probe.Fails(s.T, err, "FORESEE_INVALID")

	want := []string{"", "\x00", "_id", "a", "b", "é", "\U0010FFFF"}
	var rows [][]string
	for _, text := range want {
		rows = append(rows, []string{text})
	}
	encoded, err := json.Marshal(rows)
	probe.Check(s.T, err)
	s.Submit(s.endorse(s.propose("Append", fmt.Sprintf(`{"Note": %s}`, encoded), "")), valid)

	var got []string
	for bookmark, more := "", true; more; more = bookmark != "" {
		answer, err := s.propose("ReadRows", "Note", "100", bookmark).Evaluate()
		probe.Check(s.T, err)
		var page struct {
			Rows     []struct{ Text string }
			Bookmark string
		}
		probe.Check(s.T, json.Unmarshal(answer, &page))
		for _, row := range page.Rows {
			got = append(got, row.Text)
		}
		bookmark = page.Bookmark
	}
	slices.Sort(got)
	probe.Equal(s.T, "rows", fmt.Sprintf("%q", got), fmt.Sprintf("%q", want))
}

// exactNumbers gives a row before the one that it refers to.
func (s suite) exactNumbers() {
	s.defineSchema()
	const id, amount = "9007199254740993", "123456789012345678901.234567891"
	s.Submit(s.endorse(s.propose("Append", fmt.Sprintf(`{"Balance": [[%s, %s]], "Account": [[%[1]s]]}`, id, amount), "")), valid)
	answer, err := s.propose("ReadRows", "Balance", "100", "").Evaluate()
	probe.Check(s.T, err)
	var page struct {
		Rows []struct{ Account, Amount json.Number }
	}
	probe.Check(s.T, json.Unmarshal(answer, &page))
	probe.Equal(s.T, "rows", fmt.Sprint(page.Rows), "[{"+id+" "+amount+"}]")
}
