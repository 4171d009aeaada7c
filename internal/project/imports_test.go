// Package project_test checks the project as a whole: its imports and its manual.
package project_test

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const (
	root   = "../.."
	module = "github.com/foresee-ledger/foresee/"
)

// The rules are about what a package links, directly or not. Tests are exempt.
var importRules = []struct{ from, except, forbidden, why string }{
	{`^engine/?`, ``, `^(client|chaincode|network)/?|^internal/wire|hyperledger|grpc|sqlite|pgx|^database/sql$|^net(/http)?$`, "the engine has no Fabric, database or network"},
	{`^chaincode/?`, ``, `^(client|network)/?|^engine/(dcsat|separate|worlds|snapshot|internal/solve)|gini|sqlite`, "the chaincode has the model and the language, and no solver"},
	{`^client/?`, `^client/cmd/`, `^(network|chaincode)/?`, "of the client, only the CLI has a ledger inside"},
	{`^client$`, ``, `pgx|prometheus|cobra`, "an application does not link the service or the CLI"},
	{`^network/?`, ``, `^client/?`, "the ledgers know nothing of the client"},
	{`^client$|/cmd/`, ``, `^testing$|rapid|chromedp|^engine/internal/oracle$`, "the product links no test code"},
}

func TestImportsKeepToTheLayout(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Context: t.Context(), Dir: root, Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps}, "./...")
	if err != nil {
		t.Fatal(err)
	}
	for _, rule := range importRules {
		from, forbidden, applied := regexp.MustCompile(rule.from), regexp.MustCompile(rule.forbidden), false
		for _, p := range loaded {
			name := strings.TrimPrefix(p.PkgPath, module)
			if !from.MatchString(name) || rule.except != "" && regexp.MustCompile(rule.except).MatchString(name) {
				continue
			}
			applied = true
			for linked := range packages.Postorder([]*packages.Package{p}) {
				if path := strings.TrimPrefix(linked.PkgPath, module); forbidden.MatchString(path) {
					t.Errorf("%s links %s, but %s", name, path, rule.why)
				}
			}
		}
		if !applied {
			t.Errorf("no package matches %s", rule.from)
		}
	}
}
