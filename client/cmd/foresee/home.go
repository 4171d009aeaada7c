package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
)

// ledgerKind is the ledger that a home belongs to. It never changes, because the
// home's mirror and pool are true of that ledger alone.
type ledgerKind int

const (
	noLedger       ledgerKind = iota // a new home
	embeddedLedger                   // in the home's ledger.db
	localLedger                      // the Fabric network that "network up" made in the home
	outsideLedger                    // an existing network, whether or not its settings are saved
)

func (k ledgerKind) String() string {
	return [...]string{"no ledger", "its embedded ledger", "its local Fabric network", "an existing Fabric network"}[k]
}

func (a *app) homeDir() string { return cmp.Or(a.home, os.Getenv("FORESEE_HOME"), ".foresee") }

func (a *app) inHome(name string) string { return filepath.Join(a.homeDir(), name) }

func (a *app) homeHas(name string) bool {
	_, err := os.Stat(a.inHome(name))
	return err == nil
}

// inspectHome changes nothing, and a missing home is a new one.
func (a *app) inspectHome() (ledgerKind, config, error) {
	// In this order, because another process may be making ledger.db and then pool.db.
	used := a.homeHas("pool.db") || a.homeHas("mirror.db")
	embedded := a.homeHas("ledger.db")
	c, err := a.readConfig()
	switch {
	case err != nil:
		return noLedger, c, err
	case embedded && (c.Local || c.Network != nil):
		return noLedger, c, fmt.Errorf("%s names a Fabric network, but %s has an embedded ledger: give the network a home of its own", a.inHome(configName), a.homeDir())
	case embedded:
		return embeddedLedger, c, nil
	case c.Local:
		return localLedger, c, nil
	case c.Network != nil || used:
		return outsideLedger, c, nil
	}
	return noLedger, c, nil
}

// homeFor returns the home's configuration, unless it has another kind of ledger.
func (a *app) homeFor(want ledgerKind) (config, error) {
	kind, c, err := a.inspectHome()
	if err == nil && kind != noLedger && kind != want {
		err = fmt.Errorf("%s belongs to %s, and a home has one ledger: name another folder with --home", a.homeDir(), kind)
	}
	return c, err
}
