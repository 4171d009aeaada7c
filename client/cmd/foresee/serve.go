package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/service"
)

type serveFlags struct {
	access, cert, key string
	level             string
}

func (a *app) serve() *cobra.Command {
	var f serveFlags
	var config service.Config
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Offer the pool to the whole consortium, over HTTP",
		Long: `Serve admits transactions for any number of clients, hears of proposals from the
chaincode's tap, and shows the audit as a live page. /v1/openapi.yaml describes it.

The pool is the home's own, or with --database one in PostgreSQL that replicas share.
With --access, --cert and --key it uses mutual TLS. Without them it listens only on
loopback, and every caller has every right. Logs go to standard error, as JSON.`,
		Example: `  foresee init fixtures/clearing
  foresee serve --listen 127.0.0.1:0 &`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := a.configureService(&config, f); err != nil {
				return err
			}
			l, err := a.openLedger(cmd.Context(), false)
			if err != nil {
				return err
			}
			defer closing(&err, l.close)
			config.Channel = channel.New(l.gateway, l.channel, l.chaincode)
			return service.Run(cmd.Context(), config)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Address, "listen", "127.0.0.1:7080", "the `address` to listen on")
	flags.StringVar(&config.Database, "database", "", "a PostgreSQL `URL` ($FORESEE_DATABASE, which keeps a password off the command line)")
	flags.StringVar(&f.access, "access", "", "the `file` of the consortium's authorities and rights")
	flags.StringVar(&f.cert, "cert", "", "the service's certificate `file`")
	flags.StringVar(&f.key, "key", "", "the service's key `file`")
	flags.IntVar(&config.Rate, "rate", 1000, "the requests a second that one organisation may make")
	flags.StringVar(&f.level, "log-level", "info", "debug, info, warn or error")
	cmd.MarkFlagsRequiredTogether("access", "cert", "key")
	return cmd
}

func (a *app) configureService(config *service.Config, f serveFlags) (err error) {
	var level slog.Level
	switch {
	case len(a.pools) > 0:
		return errors.New("serve is the pool service, so it takes no --pool")
	case config.Rate < 1 || config.Rate > 1_000_000:
		return fmt.Errorf("--rate is %d, and must be from 1 to 1000000", config.Rate)
	case level.UnmarshalText([]byte(f.level)) != nil:
		return fmt.Errorf("--log-level is %q, and must be debug, info, warn or error", f.level)
	}
	config.Home, config.Database, config.Budget = a.homeDir(), cmp.Or(config.Database, a.getenv("FORESEE_DATABASE")), a.checkTime()
	config.Log = slog.New(slog.NewJSONHandler(a.stderr, &slog.HandlerOptions{Level: level}))
	config.Ready = func(url string) {
		output := struct {
			URL string `json:"url"`
		}{url}
		if err := show(a, output, func() string { return "Serving the pool at " + url + "\n" }, exitDone); err != nil {
			config.Log.Warn("cannot write to standard output", "error", err)
		}
	}
	if f == (serveFlags{level: f.level}) {
		return nil
	}
	if config.Certificate, err = tls.LoadX509KeyPair(f.cert, f.key); err != nil {
		return fmt.Errorf("read %s and %s: %w", f.cert, f.key, err)
	}
	config.Policy, err = access.Load(f.access)
	return err
}
