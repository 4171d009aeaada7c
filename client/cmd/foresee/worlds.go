package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/plural"
)

// listed is the output of worlds. With --is-possible it lists that one world or none.
type listed struct {
	worlds.Listing
	*worlds.Possibility
	Coverage client.Coverage `json:"coverage,omitzero"`
}

func (a *app) worlds() *cobra.Command {
	var dir string
	var limit int
	var ids names
	cmd := &cobra.Command{
		Use:   "worlds",
		Short: "List the possible worlds, or test one",
		Long: `Worlds lists each set of rows that the ledger can come to, by the pending
transactions that lead there. There can be exponentially many; check never needs them.`,
		Example: `  foresee worlds --snapshot fixtures/bitcoin
  foresee worlds --snapshot fixtures/bitcoin --is-possible T1,T2`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			answer := func(db *worlds.Database, coverage client.Coverage) error {
				if cmd.Flags().Changed("is-possible") {
					return a.isPossible(ctx, db, ids, coverage)
				}
				return a.listWorlds(ctx, db, limit, coverage)
			}
			if cmd.Flags().Changed("snapshot") {
				s, err := a.readSnapshot(ctx, dir)
				if err != nil {
					return err
				}
				return answer(s.Database, client.Coverage{})
			}
			return a.withClient(ctx, func(c *client.Client) error {
				s, coverage, err := c.Snapshot(ctx)
				if err != nil {
					return err
				}
				return answer(s.Database, coverage)
			})
		},
	}
	snapshotFlag(cmd, &dir)
	cmd.Flags().IntVar(&limit, "limit", 1000, "the most worlds to list")
	cmd.Flags().Var(&ids, "is-possible", "test whether these transactions' rows make a possible world")
	a.csvFlags(cmd)
	return cmd
}

func (a *app) listWorlds(ctx context.Context, db *worlds.Database, limit int, coverage client.Coverage) error {
	ctx, cancel := a.budget(ctx)
	defer cancel()
	listing, err := db.Enumerate(ctx, limit)
	if err != nil {
		return err
	}
	code, ending := exitDone, "."
	switch {
	case !listing.Complete && len(listing.Worlds) < limit:
		code, ending = exitUnknown, " before the time ran out; there may be more."
	case !listing.Complete:
		ending = ", which is the limit; there are more."
	}
	return show(a, listed{Listing: listing, Coverage: coverage}, func() string {
		var b strings.Builder
		for _, world := range listing.Worlds {
			b.WriteString(worldText(world) + "\n")
		}
		return b.String() + plural.Count(len(listing.Worlds), "possible world") + ending + "\n" + covers(coverage)
	}, code)
}

func worldText(ids []string) string {
	if len(ids) == 0 {
		return "(the ledger alone)"
	}
	return strings.Join(ids, ", ")
}

func (a *app) isPossible(ctx context.Context, db *worlds.Database, ids []string, coverage client.Coverage) error {
	answer, err := db.IsPossible(ctx, ids...)
	if err != nil {
		return err
	}
	result := listed{worlds.Listing{Worlds: [][]string{}, Complete: true}, &answer, coverage}
	text, code := fmt.Sprintf("Not possible: %s.\n", answer.Reason), exitNo
	if answer.Possible {
		result.Worlds = append(result.Worlds, append([]string{}, answer.Order...))
		text, code = fmt.Sprintf("Possible, in this order: %s\n", worldText(answer.Order)), exitDone
	}
	return show(a, result, func() string { return text + covers(coverage) }, code)
}
