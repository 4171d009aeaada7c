package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// poolSettings lead to a pool service. With no URL, the pool is the home's own.
type poolSettings struct {
	URL  string `json:"url"`
	CA   string `json:"ca,omitempty"`
	Cert string `json:"cert,omitempty"`
	Key  string `json:"key,omitempty"`
}

// poolFlags returns the flags that every command takes. Not all of them list these.
func (a *app) poolFlags(hidden bool) *pflag.FlagSet {
	flags := pflag.NewFlagSet("pool", pflag.ContinueOnError)
	flags.StringVar(&a.givenPool.CA, "pool-ca", "", "the PEM `file` of the pool service's authority ($FORESEE_POOL_CA; default: the system's)")
	flags.StringVar(&a.givenPool.Cert, "pool-cert", "", "the certificate `file` to show to it ($FORESEE_POOL_CERT; default: the member's own)")
	flags.StringVar(&a.givenPool.Key, "pool-key", "", "that certificate's key `file` ($FORESEE_POOL_KEY)")
	flags.VisitAll(func(flag *pflag.Flag) { flag.Hidden = hidden })
	flags.StringArrayVar(&a.pools, "pool", nil, "the pool service's `URL`, with commas between replicas ($FORESEE_POOL; default: the home's own pool)")
	return flags
}

func (p poolSettings) or(fallback poolSettings) poolSettings {
	if p.Cert == "" && p.Key == "" {
		p.Cert, p.Key = fallback.Cert, fallback.Key
	}
	p.URL, p.CA = cmp.Or(p.URL, fallback.URL), cmp.Or(p.CA, fallback.CA)
	return p
}

// from returns the settings with their relative paths starting at dir.
func (p poolSettings) from(dir string) poolSettings {
	resolve(dir, &p.CA, &p.Cert, &p.Key)
	return p
}

func resolve(dir string, paths ...*string) {
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
}

// poolSettings returns the flags, over the environment, over the file.
func (a *app) poolSettings() (poolSettings, error) {
	c, err := a.readConfig()
	p := a.givenPool
	if len(a.pools) > 0 {
		if p.URL = a.pools[0]; p.URL == "" { // An unset shell variable must not switch pools.
			return p, errors.New("--pool is empty")
		}
	}
	p = p.or(poolSettings{a.getenv("FORESEE_POOL"), a.getenv("FORESEE_POOL_CA"), a.getenv("FORESEE_POOL_CERT"), a.getenv("FORESEE_POOL_KEY")})
	if c.Pool != nil {
		p = p.or(c.Pool.from(a.homeDir()))
	}
	return p, err
}

func (p poolSettings) tls(l link) (*tls.Config, error) {
	if p.URL == "" {
		return nil, nil
	}
	config, err := poolhttp.ClientTLS(p.CA, p.Cert, p.Key)
	if err == nil && len(config.Certificates) == 0 && l.endpoint != nil {
		config.Certificates = []tls.Certificate{l.endpoint.Member}
	}
	return config, err
}

// savePool keeps the pool service that is in use, if one is.
func (a *app) savePool() error {
	p, err := a.poolSettings()
	if err != nil || p.URL == "" {
		return err
	}
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	return a.updateConfig(func(c *config) { c.Pool = new(p.from(here)) })
}

func (a *app) pool() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pool [URL]",
		Short: "Show which pool this home uses, or make it a pool service",
		Long: `With a URL, pool checks that the service answers for this ledger, and saves it in the
home's config.json. It refuses while the home's own pool has pending transactions
that the service lacks. Every command on a ledger takes the flags below.`,
		Example: `  foresee init fixtures/clearing
  foresee pool`,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				a.pools = args
				if err := a.adoptPool(cmd.Context()); err != nil {
					return err
				}
			}
			p, err := a.poolSettings()
			if err != nil {
				return err
			}
			return show(a, p, func() string { return "The pool is " + cmp.Or(p.URL, a.inHome("pool.db")) + ".\n" }, exitDone)
		},
	}
	cmd.Flags().AddFlagSet(a.poolFlags(false))
	return cmd
}

func (a *app) adoptPool(ctx context.Context) (err error) {
	l, err := a.openLedger(ctx, false)
	if err != nil {
		return err
	}
	defer closing(&err, l.close)
	settle := func(c *client.Client) error {
		if _, err := c.Pending(ctx); !errors.Is(err, client.ErrNoSchema) {
			return err
		}
		return nil
	}
	if a.homeHas("pool.db") { // Only what is still pending there may keep the home from leaving it.
		if err := a.withPool(ctx, l, poolSettings{}, settle); err != nil && !errors.Is(err, client.ErrOtherPool) {
			return err
		}
	}
	if err := a.withClientOn(ctx, l, settle); err != nil {
		return err
	}
	return a.savePool()
}
