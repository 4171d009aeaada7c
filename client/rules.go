package client

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// Rules returns the text of the rules that submissions are checked against.
func (c *Client) Rules(ctx context.Context) (string, error) { return c.pool.Rules(ctx) }

// SetRules replaces the rules, for everyone who shares the pool. Transactions that
// are pending stay so, and are judged by the new rules before they are next sent;
// [Client.Check] shows where they stand. The file's name and the text are as for
// lang.ParseRules. A rule that is one SELECT is kept as an assertion, under the file's name.
func (c *Client) SetRules(ctx context.Context, file, source string) error {
	if _, err := c.sync(ctx); err != nil {
		return err
	}
	return c.pool.SetRules(ctx, c.channel.MSP(), pool.Source{File: file, Text: source})
}
