package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// joined is the output of join.
type joined struct {
	Address   string `json:"address"`
	TLS       bool   `json:"tls"`
	MSP       string `json:"msp"`
	Member    string `json:"member"`
	Channel   string `json:"channel"`
	Chaincode string `json:"chaincode"`
	// Schema is false until an administrator defines one.
	Schema bool   `json:"schema"`
	Config string `json:"config"`
}

func (j joined) text() string {
	text := fmt.Sprintf("Joined the chaincode %s on the channel %s through %s, as %s of %s.\nThe settings are in %s.\n",
		j.Chaincode, j.Channel, j.Address, j.Member, j.MSP, j.Config)
	if !j.Schema {
		text += "The ledger has no schema yet. An administrator defines it with \"foresee schema FILE\".\n"
	}
	text += "Rules are kept in a pool, not on the ledger: share one with \"foresee pool URL\", or set this home's with \"foresee rules FILE\".\n"
	return text
}

func (a *app) join() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "join",
		Short: "Use an existing Fabric network in this home",
		Long: `Join checks that the chaincode answers, mirrors its ledger, and saves the settings in
the home's config.json. It saves paths, and copies no key.

It needs a peer (--peer or --profile) and a member (--msp-dir or --wallet). Every
command on a ledger takes the flags below. A flag wins over its variable, and
that over the saved setting. Run join again to change what is saved.`,
		Example: `  foresee network serve --home lab &
  foresee join --profile lab/clients/connection.json --msp-dir lab/clients/Org1MSP/admin --channel foresee
  foresee init fixtures/clearing`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := a.joinNetwork(cmd.Context())
			if err != nil {
				return err
			}
			return show(a, result, result.text, exitDone)
		},
	}
	cmd.Flags().AddFlagSet(a.networkFlags(false))
	cmd.Flags().AddFlagSet(a.poolFlags(false))
	return cmd
}

func (a *app) joinNetwork(ctx context.Context) (result joined, err error) {
	c, err := a.homeFor(outsideLedger)
	if err != nil {
		return result, err
	}
	d, err := a.outsideDeployment(c)
	if err != nil {
		return result, err
	}
	here, err := os.Getwd()
	if err != nil {
		return result, err
	}
	l, err := d.dial()
	if err != nil {
		return result, err
	}
	defer closing(&err, l.close)
	if err := a.verify(ctx, l); err != nil {
		return result, err
	}
	result = joined{
		Address: l.endpoint.Address, TLS: l.endpoint.TLS != nil, MSP: l.endpoint.MSPID, Member: l.endpoint.Member.Leaf.Subject.CommonName,
		Channel: d.Channel, Chaincode: d.Chaincode, Config: a.inHome(configName),
	}
	// The mirror ties the home to this ledger, or finds that it has another's.
	err = a.withClientOn(ctx, l, func(c *client.Client) error {
		_, err := c.Schema(ctx)
		return err
	})
	result.Schema = err == nil
	if err != nil && !errors.Is(err, client.ErrNoSchema) {
		return result, l.advise(err)
	}
	if err := a.updateConfig(func(c *config) { c.Network = new(d.from(here)) }); err != nil {
		return result, err
	}
	return result, a.savePool()
}

// verify calls the chaincode, and leaves the home alone. The mirror would not
// notice a wrong name: it would find no rows.
func (a *app) verify(ctx context.Context, l link) error {
	ctx, cancel := a.budget(ctx)
	defer cancel()
	_, err := l.gateway.GetNetwork(l.channel).GetContract(l.chaincode).EvaluateWithContext(ctx, "GetSchema")
	if err == nil {
		return nil
	}
	answer := status.Convert(err)
	cause := answer.Message()
	for _, detail := range answer.Details() {
		if peer, ok := detail.(*gatewaypb.ErrorDetail); ok && !strings.Contains(cause, peer.GetMessage()) {
			cause += "; " + peer.GetMessage()
		}
	}
	if refusal := wire.FindRefusal(cause); refusal != nil && refusal.Code == wire.NoSchema {
		return nil
	}
	if answer.Code() == codes.Unavailable || answer.Code() == codes.DeadlineExceeded {
		return l.advise(fmt.Errorf("%w: %s", client.ErrUnreachable, cause))
	}
	return fmt.Errorf("call the chaincode %s on the channel %s as a member of %s: %s", l.chaincode, l.channel, l.endpoint.MSPID, cause)
}
