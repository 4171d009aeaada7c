package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/engine/textfile"
	"github.com/foresee-ledger/foresee/internal/atomicfile"
)

const (
	configName = "config.json"
	// configFormat is the version of the file. A new setting that an older release
	// must not ignore needs no new version, since unknown settings are refused.
	configFormat = 1
)

// config is the home's configuration file. Without one, all is at its default.
type config struct {
	Format int `json:"format"`
	// Local is true of a home whose ledger is the network in its own folder.
	Local bool `json:"local,omitempty"`
	// Network is the existing network that the home has joined.
	Network *deployment `json:"network,omitempty"`
	// Pool is the service that the home uses in place of its own pool.
	Pool *poolSettings `json:"pool,omitempty"`
}

// deployment is the chaincode on an existing network, and the way there.
type deployment struct {
	connect.Settings
	Channel   string `json:"channel,omitempty"`
	Chaincode string `json:"chaincode,omitempty"`
}

func (d *deployment) paths() []*string {
	return []*string{&d.Profile, &d.MSPDir, &d.Wallet, &d.TLSRootCert, &d.TLSClientCert, &d.TLSClientKey}
}

// from returns the deployment with its relative paths starting at dir.
func (d deployment) from(dir string) deployment {
	resolve(dir, d.paths()...)
	return d
}

func (a *app) readConfig() (c config, err error) {
	path := a.inHome(configName)
	text, err := textfile.ReadSettings(path)
	if errors.Is(err, fs.ErrNotExist) {
		return config{}, nil
	}
	if err != nil {
		return c, err
	}
	var version struct{ Format int }
	if err := json.Unmarshal(text, &version); err != nil {
		return c, fmt.Errorf("%s is not a configuration in JSON: %w", path, err)
	}
	if version.Format > configFormat {
		return c, fmt.Errorf("%s has format version %d and this release reads up to %d: upgrade Foresee", path, version.Format, configFormat)
	}
	if version.Format < 1 {
		return c, fmt.Errorf(`%s lacks its version: add "format": %d`, path, configFormat)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	if c.Local && c.Network != nil {
		return c, fmt.Errorf(`%s has both "local" and "network", and a home has one ledger`, path)
	}
	return c, nil
}

// updateConfig changes some settings and keeps the rest. A reader sees the old
// file or the new one, whole.
func (a *app) updateConfig(change func(*config)) error {
	c, err := a.readConfig()
	if err != nil {
		return err
	}
	change(&c)
	c.Format = configFormat
	return replaceJSON(a.inHome(configName), c)
}

func replaceJSON[T any](path string, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Replace(path, append(text, '\n'), 0o600)
}
