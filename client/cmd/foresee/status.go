package main

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

func (a *app) status() *cobra.Command {
	return &cobra.Command{
		Use:   "status ID",
		Short: "Show how a transaction stands",
		Long: `A bare ID means the organisation's own transaction, or else the only one with that id.
MSP/ID names any. The ledger answers for a reference that the pool has no record of.`,
		Example: `  foresee init fixtures/bitcoin
  foresee status T2`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.act(cmd.Context(), false, func(c *client.Client) (client.Entry, error) { return c.Status(cmd.Context(), args[0]) })
		},
	}
}

func (a *app) pending() *cobra.Command {
	return &cobra.Command{
		Use:   "pending",
		Short: "List the transactions that no block has settled",
		Example: `  foresee init fixtures/bitcoin
  foresee pending`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withClient(cmd.Context(), func(c *client.Client) error {
				entries, err := c.Pending(cmd.Context())
				if err != nil {
					return err
				}
				output := struct {
					Pending []client.Entry `json:"pending"`
				}{entries}
				return show(a, output, func() string { return entryTable(entries, "Nothing is pending.") }, exitDone)
			})
		},
	}
}

func entryCode(e client.Entry) exitCode {
	switch {
	case e.Cause == client.Undecided:
		return exitUnknown
	case e.Cause != "", e.Status == client.Refused, e.Status == client.Dead:
		return exitNo
	case e.Status == client.Submitted:
		return exitUnknown
	}
	return exitDone
}

// relations describes how an entry stands to others.
func relations(e client.Entry) (phrases []string) {
	for _, relation := range []struct {
		words string
		ids   []string
	}{
		{"waits for", e.Awaits}, {"rival of", e.Rivals}, {"replaces", e.Replaces}, {"replaced by", e.ReplacedBy}, {"died with it:", e.Casualties},
	} {
		const shown = 8
		switch more := len(relation.ids) - shown; {
		case more > 0:
			phrases = append(phrases, fmt.Sprintf("%s %s and %d more", relation.words, strings.Join(relation.ids[:shown], ", "), more))
		case len(relation.ids) > 0:
			phrases = append(phrases, relation.words+" "+strings.Join(relation.ids, ", "))
		}
	}
	return phrases
}

func statusText(e client.Entry) string {
	text := string(e.Status)
	if e.Held {
		text += ", held"
	}
	if e.Forced {
		text += ", forced"
	}
	if e.Objected {
		text += ", objected"
	}
	return text
}

// entryName shows the owner where ids collide, or the entry is not the caller's.
func entryName(e client.Entry, caller string) string {
	if e.Name == "" && e.MSP != caller {
		return e.MSP + "/" + e.ID
	}
	return cmp.Or(e.Name, e.ID)
}

func entryText(e client.Entry, caller string) string {
	headline := entryName(e, caller) + ": " + statusText(e)
	if e.Reason != "" {
		headline += ": " + e.Reason
	}
	lines := append([]string{headline}, relations(e)...)
	if e.Ref != e.ID && e.MSP+"/"+e.Ref != e.ID {
		lines = append(lines, "reference "+e.Ref)
	}
	switch {
	case e.Validation != "":
		lines = append(lines, fmt.Sprintf("block %d, %s, Fabric transaction %s", e.Block, e.Validation, e.TxID))
	case e.Status == client.Submitted && e.TxID != "":
		lines = append(lines, "Fabric transaction "+e.TxID)
	}
	if e.Check != nil && e.Check.Verdict() != dcsat.Safe {
		lines = append(lines, problems(e.Check.Report)...)
		lines = append(lines, strings.TrimSuffix(covers(e.Check.Coverage), "\n"))
	}
	return strings.Join(lines, "\n  ") + "\n"
}

func entryTable(entries []client.Entry, ifNone string) string {
	if len(entries) == 0 {
		return ifNone + "\n"
	}
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tSTATUS\tORGANISATION\tAGE\tROWS\tNOTES")
	for _, e := range entries {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\n",
			cmp.Or(e.Name, e.ID), statusText(e), e.MSP, time.Since(e.Admitted).Truncate(time.Second), len(e.Rows), strings.Join(relations(e), "; "))
	}
	_ = table.Flush() // A Builder never fails.
	return b.String()
}
