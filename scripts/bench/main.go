// Command bench measures Foresee beside clingo and sqlite3, and against itself as the ledger
// and the pending set grow. It fails if an answer is wrong, and never because of a
// time. Run it from anywhere in the module:
//
//	go run ./scripts/bench [flags] [benchmark ...]
//
// docs/performance.md gives the method and the current figures.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"slices"

	"github.com/foresee-ledger/foresee/internal/publicdata"
)

// benchmark prints one table. To add one, write its function and list it below.
type benchmark struct {
	name, about string
	run         func(context.Context, *bench) error
}

var benchmarks = []benchmark{
	{"mempool", "one rule, first finding, whole process, beside clingo", mempoolRules},
	{"languages", "the same rules in SQL, beside those in .dl", languages},
	{"precheck", "one candidate against the warm mempool, beside a clingo run", precheck},
	{"tight", "aggregates at and past their true limits, beside the time to load", tightAggregates},
	{"satlib", "the paper's reduction from 3-SAT, whole process, beside clingo", satlib},
	{"ledger", "a warm pre-check as the committed rows in memory grow tenfold", ledgerGrowth},
	{"home", "the same through the SDK and the CLI, with the mirror and the pool on disk", homeGrowth},
	{"pending", "a whole audit as the pending set grows tenfold", pendingGrowth},
	{"sql", "SQL rules at their true limits over all worlds, beside sqlite3 on one", sqlRules},
	{"tenfold", "the same with ten times the data", sqlGrowth},
	{"floor", "a warm admission under a floor in SQL, as the ledger grows tenfold", floorGrowth},
	{"parallel", "hard rules on one core and on all", parallelRules},
	{"fabric", "commits a second on real Fabric, beside bare appends and a counter key", throughput},
	{"budget", "how long a hopeless check outlasts its deadline", budget},
}

func main() {
	if len(os.Args) == 2 && os.Args[1] == chaincodeArgument {
		log.Fatal(serveChaincode())
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	if len(os.Args) > 2 && os.Args[1] == launchArgument {
		return launch(ctx, os.Args[2:])
	}
	var b bench
	flag.StringVar(&b.data, "data", publicdata.Root(), "the `folder` of the public data sets")
	flag.StringVar(&b.program, "foresee", "", "the `program` to measure (default: build it)")
	flag.IntVar(&b.runs, "runs", 3, "how often to run each process; the median counts")
	flag.IntVar(&b.variables, "satlib", 200, "the most `variables` in a SATLIB formula")
	flag.IntVar(&b.rows, "rows", 1_000_000, "the committed `rows` in the larger ledger of the benchmarks home and floor")
	profile := flag.String("cpuprofile", "", "write this process's CPU profile to the `file`")
	flag.Usage = usage
	flag.Parse()
	if b.runs < 1 {
		return fmt.Errorf("-runs is %d, and must be at least 1", b.runs)
	}
	chosen, err := choose(flag.Args())
	if err != nil {
		return err
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	if b.dir, err = os.MkdirTemp("", "foresee-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	fmt.Printf("%s on %s/%s with %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, one := range chosen {
		fmt.Printf("\n%s: %s\n", one.name, one.about)
		if err := one.run(ctx, &b); err != nil {
			return fmt.Errorf("%s: %w", one.name, err)
		}
	}
	return nil
}

func choose(names []string) ([]benchmark, error) {
	if len(names) == 0 {
		return benchmarks, nil
	}
	var chosen []benchmark
	for _, name := range names {
		i := slices.IndexFunc(benchmarks, func(b benchmark) bool { return b.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no benchmark %q; -h lists them", name)
		}
		chosen = append(chosen, benchmarks[i])
	}
	return chosen, nil
}

func usage() {
	fmt.Fprintln(os.Stderr, "Usage: go run ./scripts/bench [flags] [benchmark ...]\n\nBenchmarks (default: all):")
	for _, b := range benchmarks {
		fmt.Fprintf(os.Stderr, "  %-9s %s\n", b.name, b.about)
	}
	fmt.Fprintln(os.Stderr, "\nFlags:")
	flag.PrintDefaults()
}
