package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/survey"
	"github.com/foresee-ledger/foresee/internal/atomicfile"
	"github.com/foresee-ledger/foresee/internal/wait"
)

type auditFlags struct {
	checkFlags
	html  string
	watch bool
}

// scanner makes one audit.
type scanner func() (audit.Report, error)

func (a *app) audit() *cobra.Command {
	var f auditFlags
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Report which rules the pending transactions could break, and who proposed them",
		Long: `Audit lists findings with the proposals behind them, each group's headroom, what to
cancel, conflicts, waiting and impossible proposals, and overrides. Repeat --pool
for the union of several pools. One that cannot be reached makes the verdict unknown.`,
		Example: "  foresee audit --snapshot fixtures/bitcoin --html audit.html",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			if err := f.validate(); err != nil {
				return err
			}
			if !cmd.Flags().Changed("snapshot") {
				return a.withPools(ctx, f, func(scan scanner) error { return a.report(ctx, f, scan) })
			}
			if len(a.pools) > 0 || f.watch {
				return errors.New("--snapshot goes with neither --pool nor --watch")
			}
			s, err := a.readSnapshotWithRules(ctx, f.checkFlags)
			if err != nil {
				return err
			}
			return a.report(ctx, f, func() (audit.Report, error) {
				ctx, cancel := a.budget(ctx)
				defer cancel()
				return audit.Scan(ctx, audit.Input{Snapshot: s, Now: time.Now()}, f.limit)
			})
		},
	}
	f.register(cmd)
	a.csvFlags(cmd)
	cmd.Flags().StringVar(&f.html, "html", "", "also write the report as one self-contained page, to this `file`")
	cmd.Flags().BoolVar(&f.watch, "watch", false, "keep running, and print what changes")
	cmd.Flags().AddFlagSet(a.poolFlags(false))
	return cmd
}

func (a *app) withPools(ctx context.Context, f auditFlags, use func(scanner) error) (err error) {
	options := survey.Options{Limit: f.limit, Budget: a.checkTime()}
	if f.rules != "" {
		source, err := a.readSource(f.rules)
		if err != nil {
			return err
		}
		options.Rules = &pool.Source{File: fileName(f.rules), Text: source}
	}
	l, err := a.openLedger(ctx, false)
	if err != nil {
		return err
	}
	defer closing(&err, l.close)
	pools, err := a.openPools(ctx, l, options)
	if err != nil {
		return err
	}
	defer closing(&err, pools.Close)
	return l.advise(use(func() (audit.Report, error) { return pools.Audit(ctx) }))
}

func (a *app) openPools(ctx context.Context, l link, options survey.Options) (*survey.Pools, error) {
	settings, err := a.poolSettings()
	if err != nil {
		return nil, err
	}
	config := survey.Config{Options: options, Home: a.homeDir(), Channel: l.channel, Chaincode: l.chaincode}
	if settings.URL != "" {
		config.URLs = append([]string{settings.URL}, a.pools[min(1, len(a.pools)):]...)
		if config.TLS, err = settings.tls(l); err != nil {
			return nil, err
		}
	}
	return survey.Open(ctx, l.gateway, config)
}

func (a *app) report(ctx context.Context, f auditFlags, scan scanner) error {
	report, err := scan()
	if err != nil {
		return err
	}
	if err := f.writePage(report); err != nil {
		return err
	}
	if len(report.Results) == 0 && len(report.Gaps) == 0 {
		a.note("Note: there are no rules to check.")
	}
	if !f.watch {
		return show(a, report, report.String, verdictCode(report.Verdict()))
	}
	if err := showLine(a, report, report.String()); err != nil {
		return err
	}
	// It rests for at least as long as a scan takes, so as not to keep a large pool busy.
	for rest := time.Second; ; {
		if wait.For(ctx, rest) != nil {
			return exitError{verdictCode(report.Verdict())}
		}
		start := time.Now()
		next, err := scan()
		if ctx.Err() != nil {
			continue
		}
		if err != nil {
			return err
		}
		for _, change := range audit.Changes(report, next) {
			if err := showLine(a, change, change.String()+"\n"); err != nil {
				return err
			}
		}
		if err := f.writePage(next); err != nil {
			return err
		}
		report, rest = next, max(time.Second, time.Since(start))
	}
}

// showLine prints one of a stream of results. In JSON each has a line.
func showLine[T any](a *app, result T, text string) error {
	if a.json {
		return json.NewEncoder(a.stdout).Encode(result)
	}
	_, err := fmt.Fprint(a.stdout, inert(text))
	return err
}

func (f auditFlags) writePage(report audit.Report) error {
	if f.html == "" {
		return nil
	}
	var page bytes.Buffer
	if err := report.WriteHTML(&page, f.watch); err != nil {
		return err
	}
	return atomicfile.Replace(f.html, page.Bytes(), 0o600)
}
