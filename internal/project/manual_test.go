package project_test

import (
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/foresee-ledger/foresee/fixtures"
)

type page struct{ path, text string }

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func manual(t *testing.T) (pages []page) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	succeed(t, err)
	for _, path := range append(paths, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(path)
		succeed(t, err)
		pages = append(pages, page{path, string(text)})
	}
	return pages
}

func (p page) blocks(language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?sm)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(p.text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, linked := manual(t), map[string]bool{}
	for _, p := range pages {
		prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(p.text, "")
		for _, match := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(prose, -1) {
			target := p.path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(p.path), match[1])
			}
			linked[target] = linked[target] || filepath.Base(p.path) == "README.md"
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", p.path, err)
			} else if match[2] != "" && !hasHeading(t, target, match[2]) {
				t.Errorf("%s: %s has no heading %s", p.path, target, match[2])
			}
		}
	}
	for _, p := range pages[:len(pages)-1] {
		if !linked[p.path] {
			t.Errorf("the README does not list %s", p.path)
		}
	}
}

func hasHeading(t *testing.T, path, anchor string) bool {
	text, err := os.ReadFile(path)
	succeed(t, err)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(text), -1) {
		if strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}

// A page's console blocks run in order in one folder, and must print what they show.
// "..." stands for anything. Commands in sh blocks need a network or files of the
// reader's own, so only their names and flags are checked.
func TestCommandsWorkAsShown(t *testing.T) {
	program := filepath.Join(t.TempDir(), "foresee")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, module+"client/cmd/foresee").CombinedOutput(); err != nil { //nolint:gosec // The test's own path.
		t.Fatalf("%v\n%s", err, output)
	}
	for _, p := range manual(t) {
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			dir := t.TempDir()
			succeed(t, os.CopyFS(filepath.Join(dir, "fixtures"), fixtures.Files))
			run := func(args ...string) (string, error) {
				cmd := exec.CommandContext(t.Context(), program, args...) //nolint:gosec // The manual's own commands.
				cmd.Dir, cmd.Env = dir, []string{}
				output, err := cmd.CombinedOutput()
				return string(output), err
			}
			for _, step := range strings.Split("\n"+strings.Join(p.blocks("console"), ""), "\n$ ")[1:] {
				command, shown, _ := strings.Cut(strings.TrimSuffix(step, "\n"), "\n")
				if args := words(command); args[0] == "foresee" {
					pattern := regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`, ".*") + "\n?$")
					if output, _ := run(args[1:]...); !pattern.MatchString(output) {
						t.Fatalf("%s printed:\n%s\nand the page shows:\n%s", command, output, shown)
					}
				}
			}
			script := strings.ReplaceAll(strings.Join(p.blocks("sh"), ""), "\\\n", " ")
			for _, match := range regexp.MustCompile(`(?m)(?:^|\$\()foresee ([^#)\n]*)`).FindAllStringSubmatch(script, -1) {
				if output, err := run(append(strings.Fields(match[1]), "--help")...); err != nil {
					t.Errorf("%s: %s", match[0], output)
				}
			}
		})
	}
}

// words splits a command at its spaces, except between double quotes.
func words(command string) (all []string) {
	for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(command, -1) {
		all = append(all, strings.Trim(word, `"`))
	}
	return all
}

// prelude declares what the manual's fragments of Go take for granted.
const prelude = `package main

import (
	"context"
	"errors"
	"fmt"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/sql"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/local"
)

var (
	ctx                            context.Context
	gw                             *gateway.Gateway
	contract                       *gateway.Contract
	c                              *client.Client
	db *worlds.Database
	shipment                       struct{ ID string }
	dir, home, channel, name, rows string
)
`

func TestGoExamplesCompile(t *testing.T) {
	dir, err := filepath.Abs(root)
	succeed(t, err)
	overlay, patterns := map[string][]byte{}, []string{}
	for _, p := range manual(t) {
		for i, source := range p.blocks("go") {
			if !strings.HasPrefix(source, "package ") {
				source = prelude + "func example() error {\n" + source + "return nil\n}\nfunc main() {}\n"
			}
			folder := filepath.Join(dir, "internal", "project", fmt.Sprint(strings.TrimSuffix(filepath.Base(p.path), ".md"), "-", i+1))
			overlay[filepath.Join(folder, "main.go")], patterns = []byte(source), append(patterns, folder)
		}
	}
	loaded, err := packages.Load(&packages.Config{Context: t.Context(), Dir: dir, Overlay: overlay, Mode: packages.LoadSyntax}, patterns...)
	if succeed(t, err); len(loaded) != len(patterns) || len(loaded) == 0 {
		t.Fatalf("loaded %d of %d examples", len(loaded), len(patterns))
	}
	for _, p := range loaded {
		if len(p.Syntax) == 0 || p.Types.Scope().Lookup("main") == nil {
			t.Errorf("%s: %v", p.ID, p.Errors)
		}
		for _, fault := range p.Errors {
			if fault.Kind == packages.ParseError {
				t.Error(fault)
			}
		}
		for _, fault := range p.TypeErrors {
			if !unused(fault) {
				t.Error(fault)
			}
		}
	}
}

func unused(fault types.Error) bool { return fault.Soft && strings.Contains(fault.Msg, "not used") }
