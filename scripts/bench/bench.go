package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// bench is what the benchmarks share.
type bench struct {
	data      string
	program   string
	runs      int
	variables int
	rows      int
	dir       string // for scratch files; removed at the end
}

// dataSet returns the folder of a public data set.
func (b *bench) dataSet(name string) (string, error) {
	dir := filepath.Join(b.data, name)
	if _, err := os.Stat(dir); err != nil {
		return "", fmt.Errorf("the public data set %s is absent; name its parent folder with -data: %w", name, err)
	}
	return dir, nil
}

// save writes a scratch file, and returns its path.
func (b *bench) save(name, content string) (string, error) {
	path := filepath.Join(b.dir, name)
	return path, os.WriteFile(path, []byte(content), 0o600)
}

// saveFolder copies files to a new scratch folder, and returns its path.
func (b *bench) saveFolder(files fs.FS) (string, error) {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return "", err
	}
	return dir, os.CopyFS(dir, files)
}

// foresee returns the path of the CLI, which it builds on first use.
func (b *bench) foresee(ctx context.Context) (string, error) {
	if b.program == "" {
		path := filepath.Join(b.dir, "foresee")
		build := exec.CommandContext(ctx, "go", "build", "-o", path, "github.com/foresee-ledger/foresee/client/cmd/foresee") //nolint:gosec // The path is our own.
		if output, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("build foresee: %w\n%s", err, output)
		}
		b.program = path
	}
	return b.program, nil
}

// check runs "foresee check" on a snapshot, and returns each rule's verdict.
func (b *bench) check(ctx context.Context, dir string, flags ...string) ([]dcsat.Verdict, cost, error) {
	return b.verdicts(ctx, "check", dir, flags...)
}

func (b *bench) verdicts(ctx context.Context, command, dir string, flags ...string) ([]dcsat.Verdict, cost, error) {
	program, err := b.foresee(ctx)
	if err != nil {
		return nil, cost{}, err
	}
	p, err := b.measure(ctx, append([]string{program, command, "--snapshot", dir, "--json"}, flags...)...)
	if err != nil {
		return nil, cost{}, err
	}
	var report struct {
		Results []struct{ Verdict dcsat.Verdict }
	}
	if err := json.Unmarshal(p.Output, &report); err != nil || len(report.Results) == 0 {
		return nil, cost{}, fmt.Errorf("foresee exited with %d and no results: %s", p.Exit, p.Errors)
	}
	var verdicts []dcsat.Verdict
	for _, result := range report.Results {
		verdicts = append(verdicts, result.Verdict)
	}
	return verdicts, p.Cost, nil
}
