package fabrictest_test

import (
	"fmt"
	"strings"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/client"
)

type parcel struct{ ID, Weight string }

func (s suite) nodeClient() {
	ctx, node := s.t.Context(), s.ledger.node(s.t, org1)
	check(s.t, s.SetRules(ctx, "rules.dl", "deny heavy: sum(x) > 10 :- Parcel(_, x)."))
	s.submit(client.Endorsed, client.Structs("Parcel", parcel{"café", "2"}), client.WithID("rival"), client.WithHold())

	commit, err := node.Submit(ctx, "Append", `{"Parcel": [["café", "7.50"]]}`, "")
	if check(s.t, err); commit.Code != peer.TxValidationCode_VALID {
		s.t.Fatalf("Node's append got %s", commit.Code)
	}
	has(s.member, "Parcel", []parcel{{"café", "7.5"}})
	if e := s.status("rival"); e.Status != client.Dead {
		s.t.Errorf("the rival of Node's row is %s", e.Status)
	}
	s.submit(client.Refused, client.Structs("Parcel", parcel{"tea", "3"}))
	s.submit(client.Committed, client.Structs("Parcel", parcel{"tea", "2.5"}))

	s.settle()
	page, err := node.Evaluate(ctx, "ReadRows", "Parcel", "10", "")
	if check(s.t, err); !strings.Contains(page, `"tea"`) || !strings.Contains(page, `"7.5"`) {
		s.t.Errorf("Node reads %s", page)
	}
}

type text struct{ Text string }

func (s suite) largeBlock() {
	var scans []text
	for i := range 45 {
		scans = append(scans, text{fmt.Sprint(i, strings.Repeat("x", 60_000))})
	}
	e := s.submit(client.Committed, client.Structs("Scan", scans...))
	if size := proto.Size(s.block(e.Block)); size < 5_000_000 {
		s.t.Fatalf("the block has only %d bytes", size)
	}
	s.submit(client.Committed, client.Structs("Scan", text{"after"}))
	scans = append(scans, text{"after"})
	has(s.member, "Scan", scans)
	has(s.other(), "Scan", scans)
}

type item struct{ ID int }

func (s suite) startFromPages() {
	ctx, home := s.t.Context(), s.t.TempDir()
	behind := s.ledger.join(s.t, org1, home)
	items := []item{{0}}
	behind.submit(client.Committed, client.Structs("Item", items...))
	for i, id := range []string{"sent", "overtaken", "still-held"} {
		behind.submit(client.Endorsed, client.Structs("Item", item{-1 - i}), client.WithID(id), client.WithHold())
	}
	envelope, err := behind.Take(ctx, "sent")
	check(s.t, err)
	check(s.t, behind.Close())

	// While that home is closed, two of its three are settled, and many rows come.
	_, err = envelope.Submit()
	check(s.t, err)
	for i := range 3*queryLimit + 7 {
		items = append(items, item{1 + i})
	}
	s.submit(client.Committed, client.Structs("Item", items[1:]...), client.WithReference("overtaken"))
	items = append(items, item{-1})
	check(s.t, s.ledger.dropBlocks(ctx))
	eventually(s.t, func() bool { _, err := s.Schema(ctx); return err == nil })

	fresh, behind := s.ledger.join(s.t, org2, s.t.TempDir()), s.ledger.join(s.t, org1, home)
	has(fresh, "Item", items)
	has(behind, "Item", items)
	for id, want := range map[string]client.Status{"sent": client.Committed, "overtaken": client.Dead, "still-held": client.Endorsed} {
		if e := behind.status(id); e.Status != want {
			s.t.Errorf("%s is %s, want %s", id, e.Status, want)
		}
	}

	// All three homes follow blocks from there on.
	e, err := behind.Release(ctx, "still-held")
	check(s.t, err)
	for _, m := range []member{fresh, behind, s.member} {
		m.await(e.Block)
		has(m, "Item", append(items, item{-3}))
	}
}
