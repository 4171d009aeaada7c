package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/plural"
)

func (a *app) validate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate SCHEMA [RULES]",
		Short: "Check a schema and rules for mistakes, with no data and no ledger",
		Long: `Validate lists the mistakes in a schema and its rules, each with its line and column.
SCHEMA is a .sql or .dl file, or a snapshot folder with a schema and rules.
It warns of what a schema has and Foresee does not enforce.`,
		Example: `  foresee validate fixtures/clearing/schema.sql fixtures/clearing/rules.sql
  foresee validate fixtures/supply-chain`,
		Args: arguments(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			schema, rules, err := a.readDefinitions(args[0])
			if err == nil && len(args) == 2 {
				rules, err = a.readRules(schema, args[1])
			}
			if err != nil {
				return err
			}
			output := struct {
				Relations int      `json:"relations"`
				Rules     int      `json:"rules"`
				Warnings  []string `json:"warnings"`
			}{len(schema.Relations), len(rules), schema.Warnings}
			return show(a, output, func() string {
				return fmt.Sprintf("Valid: %s, %s. No data was read.\n", plural.Count(output.Relations, "relation"), plural.Count(output.Rules, "rule"))
			}, exitDone)
		},
	}
	a.encodingFlag(cmd)
	return cmd
}

func (a *app) readDefinitions(path string) (*model.Schema, []*lang.Rule, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		s, err := a.reader.ReadDefinitions(path)
		if err != nil {
			return nil, nil, err
		}
		a.warnings(s.Database.Schema())
		a.notes(s.Notes)
		return s.Database.Schema(), s.Rules, nil
	}
	schema, _, err := a.readSchema(path)
	return schema, nil, err
}
