package fabrictest_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/local"
)

func (s suite) block(number uint64) *common.Block {
	s.t.Helper()
	answer, err := s.network.GetContract("qscc").EvaluateTransaction("GetBlockByNumber", local.Channel, strconv.FormatUint(number, 10))
	check(s.t, err)
	var d fabricmsg.Decoder
	block := fabricmsg.Decode[common.Block](&d, answer)
	check(s.t, d.Err)
	return block
}

// race holds the rows under their ids, and then sends the envelopes in that order
// with no retry. It returns the entries once blocks have them all.
func (s suite) race(ids []string, rows func(i int) client.Rows) (entries []client.Entry) {
	s.t.Helper()
	var envelopes []*gateway.Transaction
	for i, id := range ids {
		s.submit(client.Endorsed, rows(i), client.WithID(id), client.WithHold())
		envelope, err := s.Take(s.t.Context(), id)
		check(s.t, err)
		envelopes = append(envelopes, envelope)
	}
	var commits []*gateway.Commit
	check(s.t, s.ledger.together(s.t.Context(), func() {
		for _, envelope := range envelopes {
			commit, err := envelope.Submit()
			check(s.t, err)
			commits = append(commits, commit)
		}
	}))
	for i, commit := range commits {
		_, err := commit.Status()
		check(s.t, err)
		entries = append(entries, s.status(ids[i]))
	}
	return entries
}

// The seats all refer to one committed row, which each append reads.
func (s suite) independentAppends() {
	s.submit(client.Committed, client.JSON([]byte(`{"Hall": [["main"]]}`)))
	var ids []string
	for i := range 20 {
		ids = append(ids, fmt.Sprint("seat-", i))
	}
	blocks := map[uint64]bool{}
	for _, e := range s.race(ids, func(i int) client.Rows { return client.JSON(fmt.Appendf(nil, `{"Seat": [["%d", "main"]]}`, i)) }) {
		if blocks[e.Block] = true; e.Status != client.Committed || e.Validation != "VALID" {
			s.t.Errorf("%s is %s, with %s", e.ID, e.Status, e.Validation)
		}
	}
	if len(blocks) == len(ids) {
		s.t.Error("no two appends shared a block")
	}
}

func (s suite) realConflict() {
	ids := []string{"north", "south"}
	loser := s.race(ids, func(i int) client.Rows { return client.JSON(fmt.Appendf(nil, `{"Claim": [["lot-1", %q]]}`, ids[i])) })[1]
	if loser.Status != client.Dead || loser.Winner != "north" || loser.Validation != "MVCC_READ_CONFLICT" {
		s.t.Errorf("the loser is %+v", loser)
	}
	_, err := s.Release(s.t.Context(), "south")
	if dead, ok := errors.AsType[*client.DeadError](err); !ok || dead.Winner != "north" || !strings.Contains(err.Error(), "north") {
		s.t.Errorf("releasing the loser: %v", err)
	}
}

type link struct{ ID, Parent string }

// Each batch is a cycle of three, so no row can come after all that it needs.
func (s suite) anyRowOrder() {
	var all []link
	for batch, order := range []string{"012", "021", "102", "120", "201", "210"} {
		var rows []string
		for _, digit := range order {
			at := int(digit - '0')
			row := link{fmt.Sprint(batch, "/", at), fmt.Sprint(batch, "/", (at+1)%3)}
			all, rows = append(all, row), append(rows, fmt.Sprintf("[%q, %q]", row.ID, row.Parent))
		}
		// Through the gateway, since the SDK would put the rows in an order of its own.
		_, err := s.contract.SubmitTransaction("Append", `{"Link": [`+strings.Join(rows, ",")+`]}`, "")
		check(s.t, err)
	}
	cycle := []link{{"a", "b"}, {"b", "a"}}
	s.submit(client.Committed, client.Structs("Link", cycle...))
	has(s.member, "Link", slices.Concat(all, cycle))
}

// One proposal with many keys is endorsed again and again, so any dependence on
// the order of a map or on the clock would show.
func (s suite) identicalEndorsements() {
	var seats, halls []string
	for i := range 100 {
		seats, halls = append(seats, fmt.Sprintf(`["s%d", "h%[1]d"]`, i)), append(halls, fmt.Sprintf(`["h%d"]`, i))
	}
	rows := fmt.Sprintf(`{"Seat": [%s], "Hall": [%s]}`, strings.Join(seats, ","), strings.Join(halls, ","))
	proposal, err := s.contract.NewProposal("Append", gateway.WithArguments(rows, `["b", "a", "c"]`))
	check(s.t, err)
	var first []byte
	for range 10 {
		tx, err := proposal.Endorse()
		check(s.t, err)
		data, err := tx.Bytes()
		check(s.t, err)
		var d fabricmsg.Decoder
		payload := fabricmsg.Decode[common.Payload](&d, fabricmsg.Decode[gatewaypb.PreparedTransaction](&d, data).GetEnvelope().GetPayload())
		actions := fabricmsg.Decode[peer.Transaction](&d, payload.GetData()).GetActions()
		check(s.t, d.Err)
		action := fabricmsg.Decode[peer.ChaincodeActionPayload](&d, actions[0].GetPayload()).GetAction()
		if first == nil {
			first = action.GetProposalResponsePayload()
		}
		if same := bytes.Equal(first, action.GetProposalResponsePayload()); !same || len(action.GetEndorsements()) != 2 {
			s.t.Fatalf("%d endorsements; the same bytes as at first: %t", len(action.GetEndorsements()), same)
		}
	}
}

func (s suite) exactNumbers() {
	type figure struct {
		Whole    int64
		Fraction string
	}
	s.submit(client.Committed, client.JSON([]byte(`{"Figure": [[9007199254740993, 123456789012345678901.234567891]]}`)))
	sameRows(s.t, "another home's mirror", mirrored[figure](s.other(), "Figure"), []figure{{9007199254740993, "123456789012345678901.234567891"}})
}

func (s suite) awkwardValues() {
	for _, rows := range []client.Rows{client.Structs("Note", text{"a\xff"}), client.JSON([]byte("{\"Note\": [[\"a\xff\"]]}"))} {
		if _, err := s.Submit(s.t.Context(), rows); err == nil || !strings.Contains(err.Error(), "UTF-8") {
			s.t.Errorf("invalid UTF-8: %v", err)
		}
	}
	notes := []text{{""}, {"\x00"}, {"a\x00b"}, {"a\x00c"}, {"a"}, {"_id"}, {"\U0010FFFF"}}
	s.submit(client.Committed, client.Structs("Note", notes...), client.WithID("_first"))
	has(s.other(), "Note", notes)
}
