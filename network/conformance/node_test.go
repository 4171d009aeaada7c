package conformance_test

import (
	"encoding/json"
	"fmt"

	"github.com/foresee-ledger/foresee/internal/nodeclient"
	"github.com/foresee-ledger/foresee/network/internal/probe"
)

// weight looks a parcel up through the Node client. It is empty if there is none.
func (s suite) weight(node nodeclient.Client, id string) string {
	s.T.Helper()
	for bookmark, more := "", true; more; more = bookmark != "" {
		answer, err := node.Evaluate(s.T.Context(), "ReadRows", "Parcel", "100", bookmark)
		probe.Check(s.T, err)
		var page struct {
			Rows     []struct{ ID, Weight string }
			Bookmark string
		}
		probe.Check(s.T, json.Unmarshal([]byte(answer), &page))
		for _, row := range page.Rows {
			if row.ID == id {
				return row.Weight
			}
		}
		bookmark = page.Bookmark
	}
	return ""
}

func parcel(id, weight string) string { return fmt.Sprintf(`{"Parcel": [[%q, %q]]}`, id, weight) }

func (s suite) nodeAppendsAndReads() {
	node := nodeclient.New(s.T, s.ledger.offer(s.T))
	s.defineSchema()
	commit, err := node.Submit(s.T.Context(), "Append", parcel("café", "1.50"), `["from-node"]`)
	probe.Check(s.T, err)
	probe.Equal(s.T, "code", commit.Code, valid)
	probe.Equal(s.T, "flags on the other peer", s.stranger.Codes(commit.Block), "VALID")
	probe.Equal(s.T, "weight", s.weight(node, "café"), "1.5")

	var receipt struct{ Digest string }
	probe.Check(s.T, json.Unmarshal([]byte(commit.Result), &receipt))
	digest, err := s.propose("GetReference", "Org1MSP", "from-node").Evaluate()
	probe.Check(s.T, err)
	probe.Equal(s.T, "digest that the Go client reads", string(digest), receipt.Digest)

	_, err = node.Submit(s.T.Context(), "Append", parcel("café", "2"), "")
	probe.Fails(s.T, err, "EndorseError")
	probe.Fails(s.T, err, "FORESEE_CONFLICT")
}

func (s suite) nodeHolds() {
	node := nodeclient.New(s.T, s.ledger.offer(s.T))
	s.defineSchema()
	height := s.Chain().GetHeight()
	winner, err := node.Endorse(s.T.Context(), "Append", parcel("held", "3"), "")
	probe.Check(s.T, err)
	loser, err := node.Endorse(s.T.Context(), "Append", parcel("held", "4"), "")
	probe.Check(s.T, err)
	probe.Equal(s.T, "next block", s.Commit("put node 1"), height)
	probe.Equal(s.T, "weight while held", s.weight(node, "held"), "")

	// Another organisation can submit it only because Node has signed it.
	tx, err := s.stranger.Gateway.NewTransaction(winner.Transaction)
	probe.Check(s.T, err)
	probe.Equal(s.T, "id", tx.TransactionID(), winner.ID)
	s.stranger.Submit(tx, valid)
	commit, err := node.Release(s.T.Context(), loser.Transaction)
	probe.Check(s.T, err)
	probe.Equal(s.T, "the rival", commit.ID+" "+commit.Code.String(), loser.ID+" MVCC_READ_CONFLICT")
	probe.Equal(s.T, "weight", s.weight(node, "held"), "3")
}
