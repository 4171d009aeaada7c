//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func says(t *testing.T, output string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("no match for %s in:\n%s", pattern, output)
		}
	}
}

func networkOf(t *testing.T, home string) (state networkState) {
	t.Helper()
	if err := json.Unmarshal([]byte(mustRun(t, "network", "status", "--json", "--home", home)), &state); err != nil {
		t.Fatal(err)
	}
	return state
}

func TestAHomeUsesItsLocalNetwork(t *testing.T) {
	needsFabric(t)
	inFixtures(t)
	typeLine(t, "foresee network up")
	mustRun(t, "init", "fixtures/clearing")
	says(t, mustRun(t, "submit", "fixtures/clearing/transactions/payment.json", "--msp", "Org2MSP", "--json"), `"msp": "Org2MSP"`, `"VALID"`)
	says(t, mustExec(t, exitFault, "network", "serve"), "belongs to its local Fabric network")

	org := networkOf(t, ".foresee").Organisations[1]
	says(t, mustRun(t, "join", "--home", "joined", "--profile", org.Profile, "--msp-dir", org.UserMSPDir), "User1@org2.foresee.test of Org2MSP")
	says(t, mustExec(t, exitFault, "join", "--home", "joined", "--chaincode", "other"), "call the chaincode other")
	t.Setenv("CORE_PEER_ADDRESS", org.Address)
	t.Setenv("CORE_PEER_LOCALMSPID", org.MSP)
	t.Setenv("CORE_PEER_MSPCONFIGPATH", org.UserMSPDir)
	t.Setenv("CORE_PEER_TLS_ENABLED", "true")
	t.Setenv("CORE_PEER_TLS_ROOTCERT_FILE", org.TLSRootCert)
	says(t, mustRun(t, "schema", "--home", "shell"), "CREATE TABLE Payment")

	mustRun(t, "network", "down")
	says(t, mustExec(t, exitNo, "network", "status"), `orderer +stopped`)
	says(t, mustExec(t, exitFault, "check"), "variables are ignored", "could not be reached", "foresee network up")
	mustExec(t, exitDone, "network", "up")
	says(t, mustRun(t, "status", "P-102"), "committed")
}

func TestTheDemoOnFabricShowsTheLoser(t *testing.T) {
	needsFabric(t)
	says(t, mustExec(t, exitDone, "demo", "--fabric"), `SH-3: committed\n  block \d+, VALID`, `P-102: dead.*\n.*\n  block \d+, MVCC_READ_CONFLICT`)
}

func TestAnInterruptedDemoLeavesNothing(t *testing.T) {
	needsFabric(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			temporary := t.TempDir()
			demo := program(t.Context(), "demo", "--fabric")
			// With a buffer, Wait also waits for the process that clears up, which shares the stream.
			demo.Env, demo.Stderr, demo.SysProcAttr = append(os.Environ(), "TMPDIR="+temporary), &bytes.Buffer{}, ownSession()
			output, err := demo.StdoutPipe()
			if err != nil {
				t.Fatal(err)
			} else if err := demo.Start(); err != nil {
				t.Fatal(err)
			}
			lines := bufio.NewScanner(output)
			for lines.Scan() && !strings.HasPrefix(lines.Text(), "Fabric is running") {
				t.Log(lines.Text())
			}
			homes, err := filepath.Glob(filepath.Join(temporary, "*", stories()[0].name))
			if len(homes) != 1 {
				t.Fatalf("the demo's homes are %q (%v)", homes, err)
			}
			nodes := networkOf(t, homes[0]).Nodes
			if err := syscall.Kill(-demo.Process.Pid, signal); err != nil { // its whole group, as a terminal does
				t.Fatal(err)
			} else if demo.Wait() == nil {
				t.Error("the demo exited with 0")
			}
			for _, node := range nodes {
				if running(node.PID) {
					t.Errorf("the %s is still running", node.Node)
				}
			}
			if left, err := os.ReadDir(temporary); len(left) > 0 || err != nil {
				t.Errorf("left behind: %v (%v)\n%s", left, err, demo.Stderr)
			}
		})
	}
}

// running asks Linux. A process that has ended has no command line, even before it is reaped.
func running(pid int) bool {
	command, _ := os.ReadFile(filepath.Join("/proc", strconv.Itoa(pid), "cmdline"))
	return len(command) > 0
}
