package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/network/embedded"
)

// offer is what another Fabric client needs in order to use a ledger.
type offer struct {
	Channel       string        `json:"channel"`
	Chaincode     string        `json:"chaincode"`
	Organisations []memberFiles `json:"organisations"`
}

type memberFiles struct {
	MSP         string `json:"msp"`
	Address     string `json:"address"`
	TLSRootCert string `json:"tls_root_cert,omitempty"`
	Profile     string `json:"profile"`
	AdminMSPDir string `json:"admin_msp_dir"`
	UserMSPDir  string `json:"user_msp_dir"`
}

func (o offer) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Channel %s, chaincode %s.\n", o.Channel, o.Chaincode)
	for _, org := range o.Organisations {
		fmt.Fprintf(&b, "%s, at %s\n  profile        %s\n  administrator  %s\n  user           %s\n",
			org.MSP, org.Address, org.Profile, org.AdminMSPDir, org.UserMSPDir)
	}
	return b.String()
}

// served is the output of network serve.
type served struct {
	Address string `json:"address"`
	offer
}

func (a *app) networkServe() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Offer the embedded ledger to other Fabric clients",
		Long: `Serve speaks Fabric's Gateway protocol on loopback, without TLS, until it is
interrupted. It prints the address, a connection profile, and the MSP folders of
Org1MSP, Org2MSP and the organisation that --msp names.`,
		Example: "  foresee init fixtures/clearing\n  foresee network serve &",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			ctx := cmd.Context()
			if _, err := a.homeFor(embeddedLedger); err != nil {
				return err
			}
			ledger, err := embedded.Open(ctx, a.homeDir())
			if err != nil {
				return err
			}
			defer closing(&err, ledger.Close)
			var result served
			if result.Address, err = ledger.Listen(ctx, address); err != nil {
				return err
			}
			if result.offer, err = a.writeOffer(ctx, ledger, result.Address); err != nil {
				return err
			}
			err = show(a, result, func() string {
				return fmt.Sprintf("Serving the embedded ledger at %s, without TLS.\n%s", result.Address, result.text())
			}, exitDone)
			if err == nil {
				<-ctx.Done()
			}
			return err
		},
	}
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:0", "a loopback `address`; port 0 picks a free one")
	return cmd
}

// writeOffer puts the members' MSP folders and a connection profile in the home.
func (a *app) writeOffer(ctx context.Context, ledger *embedded.Ledger, address string) (offer, error) {
	o := offer{Channel: embedded.Channel, Chaincode: embedded.Chaincode}
	dir, err := filepath.Abs(a.inHome("clients"))
	if err != nil {
		return o, err
	}
	members, own := organisations, a.organisation()
	if !filepath.IsLocal(own) || filepath.Base(own) != own {
		return o, fmt.Errorf("the MSP id %q cannot name a folder", own)
	}
	if !slices.Contains(members, own) {
		members = append(slices.Clip(members), own)
	}
	path := filepath.Join(dir, "connection.json")
	for _, msp := range members {
		org := memberFiles{MSP: msp, Address: address, Profile: path, AdminMSPDir: filepath.Join(dir, msp, "admin"), UserMSPDir: filepath.Join(dir, msp, "user")}
		if err := ledger.WriteMSP(ctx, embedded.Member{MSPID: msp, Admin: true}, org.AdminMSPDir); err != nil {
			return o, err
		}
		if err := ledger.WriteMSP(ctx, embedded.Member{MSPID: msp}, org.UserMSPDir); err != nil {
			return o, err
		}
		o.Organisations = append(o.Organisations, org)
	}
	return o, writeProfile(path, address, own, members)
}

func writeProfile(path, address, own string, members []string) error {
	type organisation struct {
		MSPID string   `json:"mspid"`
		Peers []string `json:"peers"`
	}
	var profile struct {
		Name   string `json:"name"`
		Client struct {
			Organization string `json:"organization"`
		} `json:"client"`
		Organizations map[string]organisation `json:"organizations"`
		Peers         struct {
			Embedded struct {
				URL string `json:"url"`
			} `json:"embedded"`
		} `json:"peers"`
	}
	profile.Name, profile.Client.Organization, profile.Peers.Embedded.URL = "foresee-embedded", own, "grpc://"+address
	profile.Organizations = map[string]organisation{}
	for _, msp := range members {
		profile.Organizations[msp] = organisation{msp, []string{"embedded"}}
	}
	return replaceJSON(path, profile)
}
