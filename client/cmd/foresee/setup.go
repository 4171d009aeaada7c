package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/plural"
)

// summary is the output of init and export.
type summary struct {
	Relations int             `json:"relations"`
	Rules     int             `json:"rules"`
	Coverage  client.Coverage `json:"coverage"`
}

func (a *app) summarise(action string, s *snapshot.Snapshot, coverage client.Coverage) error {
	result := summary{len(s.Database.Schema().Relations), len(s.Rules), coverage}
	return show(a, result, func() string {
		return fmt.Sprintf("%s: %s, %s, %s.\n",
			action, plural.Count(result.Relations, "relation"), plural.Count(result.Rules, "rule"), plural.Count(coverage.Pending, "pending transaction"))
	}, exitDone)
}

func (a *app) init() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init SNAPSHOT",
		Short: "Put a snapshot on a new ledger",
		Long: `Init defines the snapshot's schema, keeps its rules, commits its state, and holds its
pending transactions under their ids. If it is interrupted, run it again.`,
		Example: "  foresee init fixtures/supply-chain",
		Args:    arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			s, err := a.readSnapshot(ctx, args[0])
			if err != nil {
				return err
			}
			return a.withNewClient(ctx, func(c *client.Client) error {
				if err := c.Init(ctx, s); err != nil {
					return err
				}
				loaded, coverage, err := c.Snapshot(ctx)
				if err != nil {
					return err
				}
				if settled := len(s.Database.Pending()) - coverage.Pending; settled > 0 {
					a.note("Note: the ledger rules out %d of the snapshot's pending transactions, so they are recorded as dead.", settled)
				}
				return a.summarise("Ready", loaded, coverage)
			})
		},
	}
	a.csvFlags(cmd)
	return cmd
}

func (a *app) export() *cobra.Command {
	return &cobra.Command{
		Use:   "export DIR",
		Short: "Write the ledger, the pending transactions and the rules as a snapshot",
		Example: `  foresee init fixtures/bitcoin
  foresee export copy`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			return a.withClient(ctx, func(c *client.Client) error {
				s, coverage, err := c.Snapshot(ctx)
				if err != nil {
					return err
				}
				if err := s.Write(ctx, args[0]); err != nil {
					return err
				}
				return a.summarise(fmt.Sprintf("Wrote %s at height %d", args[0], coverage.Height), s, coverage)
			})
		},
	}
}

func (a *app) showSource(source string) error {
	output := struct {
		Source string `json:"source"`
	}{source}
	return show(a, output, func() string { return source }, exitDone)
}

func (a *app) schema() *cobra.Command {
	var administrators names
	cmd := &cobra.Command{
		Use:   "schema [FILE]",
		Short: "Show the ledger's schema, or define or extend it",
		Long: `With FILE, schema makes that the ledger's schema. It may add relations and change
writers, but not change what existing rows were checked against.`,
		Example: `  foresee schema fixtures/clearing/schema.sql
  foresee schema`,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			if len(args) == 0 {
				return a.withClient(ctx, func(c *client.Client) error { return a.showSchema(ctx, c) })
			}
			schema, source, err := a.readSchema(args[0]) // before a home is made
			if err != nil {
				return err
			}
			return a.withNewClient(ctx, func(c *client.Client) error {
				if err := c.DefineSchema(ctx, fileName(args[0]), source, administrators...); err != nil {
					return err
				}
				a.warnOfUnfitRules(ctx, c, schema)
				return a.showSchema(ctx, c)
			})
		},
	}
	cmd.Flags().Var(&administrators, "administrators", "the organisations that may change the schema from now on")
	a.encodingFlag(cmd)
	return cmd
}

// warnOfUnfitRules says nothing if it cannot read the rules, since the schema is defined all the same.
func (a *app) warnOfUnfitRules(ctx context.Context, c *client.Client, schema *model.Schema) {
	source, err := c.Rules(ctx)
	if err != nil {
		return
	}
	if _, err := lang.ParseRules(schema, "", source); err != nil {
		a.note("Warning: the pool's rules do not fit this schema, so every verdict is unknown until they are replaced:\n%v", err)
	}
}

func (a *app) showSchema(ctx context.Context, c *client.Client) error {
	schema, err := c.Schema(ctx)
	if err != nil {
		return err
	}
	return a.showSource(schema.String())
}

func (a *app) rules() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rules [FILE]",
		Short: "Show the rules that submissions are checked against, or replace them",
		Example: `  foresee schema fixtures/clearing/schema.sql
  foresee rules fixtures/clearing/rules.sql`,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			return a.withClient(ctx, func(c *client.Client) error {
				if len(args) == 1 {
					source, err := a.readSource(args[0])
					if err != nil {
						return err
					}
					if err := c.SetRules(ctx, fileName(args[0]), source); err != nil {
						return err
					}
				}
				source, err := c.Rules(ctx)
				if err != nil {
					return err
				}
				if strings.TrimSpace(source) == "" {
					a.note("Note: the pool has no rules, so it admits everything that the schema does.")
				}
				return a.showSource(source)
			})
		},
	}
	a.encodingFlag(cmd)
	return cmd
}
