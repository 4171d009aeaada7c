package main

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

var recordCommands = flag.Bool("record-commands", false, "take today's commands and flags as the released ones")

func readReleased(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(releasedFixtures, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func expectAllKept(t *testing.T, released, current []string) {
	t.Helper()
	if len(released) == 0 {
		t.Fatal("nothing is listed as released")
	}
	for _, line := range released {
		if !slices.Contains(current, line) {
			t.Errorf("released, and now gone or changed: %s", line)
		}
	}
}

// commandLines has a line for each command, and one for each flag with its type and default.
func commandLines(cmd *cobra.Command) []string {
	if cmd.Hidden {
		return nil
	}
	lines := []string{cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		line := fmt.Sprintf("%s --%s %s %q", cmd.CommandPath(), f.Name, f.Value.Type(), f.DefValue)
		if cmd.PersistentFlags().Lookup(f.Name) != nil {
			line += " inherited"
		}
		lines = append(lines, line)
	})
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandLines(sub)...)
	}
	return lines
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	root := (&app{}).root()
	root.InitDefaultHelpCmd()
	root.InitDefaultVersionFlag()
	current := commandLines(root)
	if *recordCommands {
		if err := os.WriteFile(filepath.Join(releasedFixtures, "commands.txt"), []byte(strings.Join(current, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	expectAllKept(t, strings.Split(strings.TrimSpace(readReleased(t, "commands.txt")), "\n"), current)
}

// openAPI is what a caller can depend on in the service's description.
type openAPI struct {
	Paths      map[string]map[string]openAPIOperation
	Components struct {
		Responses map[string]openAPIBody
		Schemas   map[string]openAPISchema
	}
}

type openAPIOperation struct {
	Right       string `yaml:"x-right"`
	Parameters  []struct{ Name, In string }
	RequestBody openAPIBody `yaml:"requestBody"`
	Responses   map[string]openAPIBody
}

type openAPIBody struct {
	Ref     string `yaml:"$ref"`
	Content map[string]struct{ Schema openAPISchema }
}

type openAPISchema struct {
	Ref        string `yaml:"$ref"`
	Type       any    // a name, or a list of them
	Enum       []string
	Required   []string
	Properties map[string]openAPISchema
	Items      *openAPISchema
}

func parseOpenAPI(t *testing.T, text string) (document openAPI) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	return document
}

// lines has a line for each route, parameter, answer, field and value of an enumeration.
// References are followed, so a schema may be renamed.
func (d openAPI) lines() (lines []string) {
	for path, operations := range d.Paths {
		for method, operation := range operations {
			route := strings.ToUpper(method) + " " + path
			lines = append(lines, fmt.Sprintf("%s needs the right %q", route, operation.Right))
			for _, parameter := range operation.Parameters {
				lines = append(lines, fmt.Sprintf("%s has %s in the %s", route, parameter.Name, parameter.In))
			}
			lines = append(lines, d.bodyLines(route+" takes", operation.RequestBody, true)...)
			for status, response := range operation.Responses {
				lines = append(lines, d.bodyLines(route+" answers "+status, response, false)...)
			}
		}
	}
	return lines
}

func (d openAPI) bodyLines(place string, body openAPIBody, request bool) (lines []string) {
	if name, ok := strings.CutPrefix(body.Ref, "#/components/responses/"); ok {
		body = d.Components.Responses[name]
	}
	for mediaType, content := range body.Content {
		lines = append(lines, d.schemaLines(place+" "+mediaType+" ", content.Schema, request)...)
	}
	return lines
}

// A request may come to require less, and an answer to promise more.
func (d openAPI) schemaLines(place string, schema openAPISchema, request bool) []string {
	if name, ok := strings.CutPrefix(schema.Ref, "#/components/schemas/"); ok {
		schema = d.Components.Schemas[name]
	}
	lines := []string{fmt.Sprintf("%s is %v", place, schema.Type)}
	for _, value := range schema.Enum {
		lines = append(lines, place+" may be "+value)
	}
	for name, property := range schema.Properties {
		lines = append(lines, d.schemaLines(place+"."+name, property, request)...)
		required := slices.Contains(schema.Required, name)
		if request && !required {
			lines = append(lines, place+"."+name+" may be left out")
		}
		if !request && required {
			lines = append(lines, place+"."+name+" is always there")
		}
	}
	if schema.Items != nil {
		lines = append(lines, d.schemaLines(place+"[]", *schema.Items, request)...)
	}
	return lines
}

// callService makes a request as Org1MSP.
func callService(t *testing.T, method, url, body string) (status int, answer string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Foresee-MSP", "Org1MSP")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}

// servePool serves a home's pool until the test ends, and returns its URL.
func servePool(t *testing.T, flags ...string) string {
	t.Helper()
	service, _ := start[struct{ URL string }](t, append([]string{"serve", "--listen", "127.0.0.1:0", "--log-level", "error"}, flags...)...)
	return service.URL
}

// The service's own tests show that its description matches its bodies.
func TestReleasedRoutesAndFieldsRemain(t *testing.T) {
	inFixtures(t)
	mustRun(t, "init", "fixtures/bitcoin")
	url := servePool(t)
	_, description := callService(t, http.MethodGet, url+"/v1/openapi.yaml", "")
	released := parseOpenAPI(t, readReleased(t, "openapi.yaml"))
	expectAllKept(t, released.lines(), parseOpenAPI(t, description).lines())

	for path, operations := range released.Paths {
		for method, operation := range operations {
			want, target := http.StatusOK, url+path
			if len(operation.RequestBody.Content) > 0 {
				want = http.StatusBadRequest // for want of a body
			}
			if len(operation.Parameters) > 0 {
				target += "?id=T1"
			}
			if status, answer := callService(t, strings.ToUpper(method), target, ""); status != want {
				t.Errorf("%s %s: status %d, want %d\n%s", method, path, status, want, answer)
			}
		}
	}
}
