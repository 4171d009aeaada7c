package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/network/local"
)

// networkFolder is the local network's place in the home.
const networkFolder = "network"

// organisations are those of the local network, and those that endorse on the embedded ledger.
var organisations = []string{defaultMSP, "Org2MSP"}

func (a *app) network() *cobra.Command {
	const example = "  foresee network up\n  foresee init fixtures/clearing\n  foresee network status\n  foresee network down"
	cmd := &cobra.Command{
		Use:     "network",
		Short:   "Run a real Fabric network on this machine, or offer the embedded ledger",
		Example: example,
		Args:    arguments(0, 0),
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	action := func(use, short, long string, do func(context.Context) error) *cobra.Command {
		return &cobra.Command{
			Use: use, Short: short, Long: long, Example: example, Args: arguments(0, 0),
			RunE: func(cmd *cobra.Command, _ []string) error { return do(cmd.Context()) },
		}
	}
	chaincode := action("chaincode", "Serve the chaincode, as up has this program do", "", local.ServeChaincode)
	chaincode.Hidden = true
	cmd.AddCommand(
		action("up", "Start the home's Fabric network",
			`Up runs an orderer, the peers of Org1MSP and Org2MSP, and the chaincode on loopback,
and leaves them running. The home's other commands then use that network, as an
administrator of the organisation that --msp names.

It needs Fabric's programs, 2.5 or later, in $FABRIC_BIN or on the PATH.`, a.networkUp),
		action("down", "Stop the home's Fabric network, and keep its ledger", "", a.networkDown),
		action("status", "Show the nodes of the home's Fabric network",
			"Status shows each node, and how other clients connect. It exits with 1 unless all nodes are running.", a.networkStatus),
		a.networkServe(), chaincode,
	)
	return cmd
}

func (a *app) withNetwork(use func(*local.Network) error) (err error) {
	n, err := local.Open(a.inHome(networkFolder))
	if errors.Is(err, fs.ErrNotExist) {
		return noNetworkError{a.homeDir()}
	}
	if err != nil {
		return err
	}
	defer closing(&err, n.Close)
	return use(n)
}

type noNetworkError struct{ home string }

func (e noNetworkError) Error() string {
	return fmt.Sprintf(`there is no local Fabric network in %s: make one with "foresee network up", or name another folder with --home`, e.home)
}

func (a *app) networkUp(ctx context.Context) (err error) {
	c, err := a.homeFor(localLedger)
	if err != nil {
		return err
	}
	if c.Local && !a.homeHas(networkFolder) && a.homeHas("mirror.db") {
		return fmt.Errorf("the network in %s is gone, but its mirror and pool are left: remove the whole home to start afresh", a.homeDir())
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	n, err := local.Up(ctx, a.inHome(networkFolder), local.Config{ChaincodeCommand: []string{self, "network", "chaincode"}})
	if err != nil {
		return err
	}
	defer closing(&err, n.Close)
	if err := a.updateConfig(func(c *config) { c.Local = true }); err != nil {
		return errors.Join(err, n.Down(ctx))
	}
	state, err := describeNetwork(ctx, n)
	if err != nil {
		return err
	}
	return show(a, state, func() string {
		return "Fabric is running: an orderer, a peer each for Org1MSP and Org2MSP, and the chaincode.\n"
	}, exitDone)
}

func (a *app) networkDown(ctx context.Context) error {
	return a.withNetwork(func(n *local.Network) error {
		if err := n.Down(ctx); err != nil {
			return err
		}
		state, err := describeNetwork(context.WithoutCancel(ctx), n)
		if err != nil {
			return err
		}
		return show(a, state, func() string { return "Fabric is stopped.\n" }, exitDone)
	})
}

func (a *app) networkStatus(ctx context.Context) error {
	return a.withNetwork(func(n *local.Network) error {
		state, err := describeNetwork(ctx, n)
		if err != nil {
			return err
		}
		if !state.Running {
			return show(a, state, state.text, exitNo)
		}
		return show(a, state, state.text, exitDone)
	})
}

// networkState is the output of up, down and status.
type networkState struct {
	// Running is true if every node is.
	Running bool        `json:"running"`
	Nodes   []nodeState `json:"nodes"`
	offer
}

type nodeState struct {
	Node    local.Node `json:"node"`
	PID     int        `json:"pid,omitempty"`
	Address string     `json:"address"`
	Log     string     `json:"log"`
}

func describeNetwork(ctx context.Context, n *local.Network) (networkState, error) {
	state := networkState{Running: true, offer: offer{Channel: local.Channel, Chaincode: local.Chaincode}}
	nodes, err := n.Status(ctx)
	if err != nil {
		return state, err
	}
	for _, node := range nodes {
		state.Running = state.Running && node.PID != 0
		state.Nodes = append(state.Nodes, nodeState(node))
	}
	for _, msp := range organisations {
		admin, err := n.Access(local.Member{MSPID: msp, Admin: true})
		if err != nil {
			return state, err
		}
		user, err := n.Access(local.Member{MSPID: msp})
		if err != nil {
			return state, err
		}
		state.Organisations = append(state.Organisations, memberFiles{msp, admin.Address, admin.TLSRootCert, admin.Profile, admin.MSPDir, user.MSPDir})
	}
	return state, nil
}

func (s networkState) text() string {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NODE\tPROCESS\tADDRESS\tLOG")
	for _, node := range s.Nodes {
		process := "stopped"
		if node.PID != 0 {
			process = strconv.Itoa(node.PID)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", node.Node, process, node.Address, node.Log)
	}
	_ = table.Flush() // A Builder never fails.
	return b.String() + "\n" + s.offer.text()
}
