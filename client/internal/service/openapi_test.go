package service

import (
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/engine/sql"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

func TestTheDescriptionMatchesTheCode(t *testing.T) {
	var document struct {
		Paths map[string]map[string]struct {
			Right access.Right `yaml:"x-right"`
		}
		Components struct {
			Schemas map[string]struct{ Properties map[string]yaml.Node }
		}
	}
	if err := yaml.Unmarshal(description, &document); err != nil {
		t.Fatal(err)
	}
	described, served := map[string]access.Right{}, map[string]access.Right{}
	for path, operations := range document.Paths {
		for method, operation := range operations {
			described[strings.ToUpper(method)+" "+path] = operation.Right
		}
	}
	for _, r := range (&replica{}).table() {
		served[strings.TrimSuffix(r.pattern, "{$}")] = r.right
	}
	if !maps.Equal(described, served) {
		t.Errorf("described: %v\nserved: %v", described, served)
	}

	seen := map[reflect.Type]bool{reflect.TypeFor[sql.Row](): true} // Its members are the query's columns.
	var compare func(reflect.Type)
	compare = func(body reflect.Type) {
		for body.Kind() == reflect.Pointer || body.Kind() == reflect.Slice {
			body = body.Elem()
		}
		if body.Kind() != reflect.Struct || seen[body] || !strings.Contains(body.PkgPath(), "foresee") {
			return
		}
		seen[body] = true
		var fields []string
		for field := range body.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fields = append(fields, name)
			compare(field.Type)
		}
		name := strings.ToUpper(body.Name()[:1]) + body.Name()[1:]
		if properties := slices.Sorted(maps.Keys(document.Components.Schemas[name].Properties)); !slices.Equal(properties, slices.Sorted(slices.Values(fields))) {
			t.Errorf("%s is described with %q, and has %q", name, properties, fields)
		}
	}
	compare(reflect.TypeFor[*api.Batch]())
	for _, body := range []any{api.Progress{}, api.Question{}, api.Query{}, api.QueryResult{}, api.Pending{}, api.Ready{}, api.Content{}, api.Health{}, api.Identity{}, poolhttp.Proposal{}, poolhttp.Error{}} {
		compare(reflect.TypeOf(body))
	}
	for _, reference := range regexp.MustCompile(`#/components/schemas/(\w+)`).FindAllSubmatch(description, -1) {
		if _, defined := document.Components.Schemas[string(reference[1])]; !defined {
			t.Errorf("%s is not defined", reference[0])
		}
	}
}
