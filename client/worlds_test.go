package client_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"golang.org/x/sync/errgroup"
	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// The pool takes no part here: envelopes go straight to the ledger, in every order.
func TestTheLedgerReachesExactlyThePossibleWorlds(t *testing.T) {
	for _, mix := range sample.Mixes() {
		t.Run(mix.String(), func(t *testing.T) {
			seeded.Check(t, 5, func(rt *rapid.T) {
				d := sample.Draw(rt, mix, 4)
				listing, err := d.Open(rt).Enumerate(t.Context(), 100)
				if err != nil {
					rt.Fatal(err)
				}
				want := map[string]bool{}
				for _, ids := range listing.Worlds {
					facts := slices.Clone(d.State)
					for _, tx := range d.Pending {
						if slices.Contains(ids, tx.ID) {
							facts = append(facts, tx.Rows...)
						}
					}
					want[describe(facts)] = true
				}
				var got map[string]bool
				t.Run("ledger", func(t *testing.T) { got = reachable(t, d) })
				if !maps.Equal(got, want) {
					rt.Fatalf("%s\nthe ledger reaches %q\nthe engine lists %q", d, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
				}
			})
		})
	}
}

func describe(facts model.Facts) string {
	var lines []string
	for _, fact := range facts {
		lines = append(lines, fact.String())
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), " ")
}

// reachable tries each order on its own copy of the relations.
func reachable(t *testing.T, d sample.Database) map[string]bool {
	w, all := newWorld(t), orders(d.Pending)
	var source strings.Builder
	for i := range all {
		source.WriteString(regexp.MustCompile(`\b([A-Z])\(`).ReplaceAllString(d.Source, fmt.Sprintf("${1}%d(", i)))
	}
	succeed(t, w.DefineSchema(t.Context(), "schema.dl", source.String()))
	schema, contract := must(w.Schema(t.Context()))(t), w.contract("Org1MSP")
	states := make([][]string, len(all))
	var group errgroup.Group
	for i, order := range all {
		run := orderRun{w, contract, d.Schema, func(r *model.Relation) *model.Relation { return schema.Relation(fmt.Sprint(r.Name, i)) }}
		group.Go(func() (err error) {
			states[i], err = run.play(t.Context(), d.State, order)
			return err
		})
	}
	succeed(t, group.Wait())
	reached := map[string]bool{}
	for _, state := range slices.Concat(states...) {
		reached[state] = true
	}
	return reached
}

type orderRun struct {
	w        *world
	contract *gateway.Contract
	schema   *model.Schema
	copyOf   func(*model.Relation) *model.Relation
}

// play has every transaction endorsed before any is sent. One that fails, or that
// could not be endorsed then, gets one more try in its turn.
func (r orderRun) play(ctx context.Context, state model.Facts, order []model.Transaction) (states []string, err error) {
	order = append([]model.Transaction{{Rows: state}}, order...)
	early := make([]*gateway.Transaction, len(order))
	for i, tx := range order {
		committed, err := send(early[i])
		if err == nil && !committed {
			if early[i], err = r.endorse(tx.Rows); err == nil {
				_, err = send(early[i])
			}
		}
		for later := 1; i == 0 && later < len(order) && err == nil; later++ {
			early[later], err = r.endorse(order[later].Rows)
		}
		now, unread := r.read(ctx)
		if err := errors.Join(err, unread); err != nil {
			return nil, err
		}
		states = append(states, now)
	}
	return states, nil
}

// endorse returns nil if the chaincode refuses the rows for a constraint.
func (r orderRun) endorse(facts model.Facts) (*gateway.Transaction, error) {
	facts = slices.Clone(facts)
	for i := range facts {
		facts[i].Relation = r.copyOf(facts[i].Relation)
	}
	content, err := facts.MarshalJSON()
	if err != nil {
		return nil, err
	}
	proposal, err := r.contract.NewProposal("Append", gateway.WithArguments(string(content), ""))
	if err != nil {
		return nil, err
	}
	tx, err := proposal.Endorse()
	if err != nil && regexp.MustCompile("FORESEE_(CONFLICT|MISSING_TARGET)").MatchString(err.Error()) {
		return nil, nil
	}
	return tx, err
}

func send(tx *gateway.Transaction) (committed bool, err error) {
	if tx == nil {
		return false, nil
	}
	commit, err := tx.Submit()
	if err != nil {
		return false, err
	}
	status, err := commit.Status()
	return err == nil && status.Successful, err
}

func (r orderRun) read(ctx context.Context) (string, error) {
	s, _, err := r.w.Snapshot(ctx)
	if err != nil {
		return "", err
	}
	var facts model.Facts
	for _, relation := range r.schema.Relations {
		found, err := s.Database.State().Lookup(ctx, model.Query{Relation: r.copyOf(relation)})
		if err != nil {
			return "", err
		}
		for _, row := range found {
			facts = append(facts, model.Fact{Relation: relation, Row: row})
		}
	}
	return describe(facts), nil
}
