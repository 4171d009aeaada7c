package local

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const releases = "https://github.com/hyperledger/fabric/releases"

// programs are the absolute paths of Fabric's programs.
type programs struct {
	Peer        string `json:"peer"`
	Orderer     string `json:"orderer"`
	Configtxgen string `json:"configtxgen"`
	Cryptogen   string `json:"cryptogen"`
	// Major is Fabric's major version, or 0 for a build that does not say.
	Major int `json:"major"`
}

func findPrograms(ctx context.Context) (p programs, err error) {
	bin, place := os.Getenv("FABRIC_BIN"), "on the PATH"
	if bin != "" {
		place = "in FABRIC_BIN (" + bin + ")"
		if bin, err = filepath.Abs(bin); err != nil {
			return p, err
		}
	}
	var missing []string
	find := func(name string) string {
		path, err := locate(filepath.Join(bin, name))
		if err != nil {
			missing = append(missing, name)
		}
		return path
	}
	p = programs{Peer: find("peer"), Orderer: find("orderer"), Configtxgen: find("configtxgen"), Cryptogen: find("cryptogen")}
	if len(missing) > 0 {
		return p, fmt.Errorf("cannot find Fabric's %s %s: unpack a release, 2.5 or later, from %s and set FABRIC_BIN to its bin folder",
			strings.Join(missing, ", "), place, releases)
	}
	p.Major, err = majorVersion(ctx, p.Orderer)
	return p, err
}

func locate(program string) (string, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

var versionLine = regexp.MustCompile(`(?m)^\s*Version: v?((\d+)\.(\d+)\S*)`)

// majorVersion asks the orderer, which unlike the peer needs no configuration to
// answer.
func majorVersion(ctx context.Context, orderer string) (int, error) {
	output, err := run(ctx, environment(), orderer, "version")
	found := versionLine.FindStringSubmatch(output)
	if found == nil {
		return 0, err
	}
	major, _ := strconv.Atoi(found[2]) // Digits, by the pattern.
	minor, _ := strconv.Atoi(found[3])
	if major < 2 || major == 2 && minor < 5 {
		return 0, fmt.Errorf("%s is version %s: get 2.5 or later from %s", orderer, found[1], releases)
	}
	return major, nil
}

// run runs one of Fabric's tools to its end, and returns what it printed.
func run(ctx context.Context, env []string, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...) //nolint:gosec // The user chooses where Fabric's programs are.
	cmd.Env = env
	output, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	} else if err != nil {
		return "", fmt.Errorf("%s: %w: %s", program, err, bytes.TrimSpace(output))
	}
	return string(output), nil
}

// environment is this process's with settings added, less what would override a
// node's configuration. A Fabric user's shell is often set up for another network.
func environment(settings ...string) []string {
	foreign := []string{"CORE_", "ORDERER_", "CONFIGTX_", "CHAINCODE_", "FABRIC_CFG_PATH="}
	kept := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(foreign, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	return append(kept, settings...)
}
