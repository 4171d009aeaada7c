package fabrictest_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/network/local"
)

// A worker is a client's process. It reads an assignment and then jobs from its
// standard input, does them all at once, and writes an answer to each.
type assignment struct {
	Settings connect.Settings
	Home     string
}

type payment struct {
	ID, Invoice, Payer string
	Amount             int
}

type job struct {
	Payment  payment
	Hold     bool
	Replaces string
}

type answer struct {
	ID      string
	Status  client.Status
	Reason  string
	Unknown bool
}

func work(ctx context.Context) error {
	input := json.NewDecoder(os.Stdin)
	var a assignment
	if err := input.Decode(&a); err != nil {
		return err
	}
	endpoint, err := a.Settings.Resolve()
	if err != nil {
		return err
	}
	connection, err := endpoint.Dial()
	if err != nil {
		return err
	}
	defer connection.Close()
	// A short wait, so that an outage leaves outcomes unknown.
	c, err := client.Open(ctx, connection.Gateway, client.Config{Home: a.Home, Channel: local.Channel, Chaincode: local.Chaincode, CommitTimeout: 2 * time.Second})
	if err != nil {
		return err
	}
	defer c.Close()
	var jobs sync.WaitGroup
	defer jobs.Wait()
	jobs.Go(func() { _, _ = c.Resume(ctx) }) // What this leaves, the test resumes at its end.
	for {
		var j job
		if err := input.Decode(&j); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		jobs.Go(func() { _ = json.NewEncoder(os.Stdout).Encode(j.do(ctx, c)) }) // One write. It fails only if the test is gone.
	}
}

func (j job) do(ctx context.Context, c *client.Client) answer {
	rows, options := client.Structs("Payment", j.Payment), []client.SubmitOption{client.WithID(j.Payment.ID)}
	if j.Hold {
		options = append(options, client.WithHold())
	}
	var e client.Entry
	var err error
	if j.Replaces == "" {
		e, err = c.Submit(ctx, rows, options...)
	} else {
		e, err = c.Reissue(ctx, []string{j.Replaces}, rows, options...)
	}
	_, unknown := errors.AsType[*client.UnknownOutcomeError](err)
	return answer{j.Payment.ID, e.Status, e.Reason, unknown}
}

// worker is the test's end of such a process.
type worker struct {
	process *exec.Cmd
	input   io.WriteCloser
	ended   chan struct{} // closed once all its answers are heard
}

func startWorker(ctx context.Context, a assignment, hear func(answer)) (*worker, error) {
	w := &worker{process: exec.CommandContext(ctx, os.Args[0], "as-worker"), ended: make(chan struct{})} //nolint:gosec // This very program.
	w.process.Stderr = os.Stderr
	output, err := w.process.StdoutPipe()
	if err != nil {
		return nil, err
	} else if w.input, err = w.process.StdinPipe(); err != nil {
		return nil, err
	} else if err := w.process.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(w.ended)
		for answers := json.NewDecoder(output); ; {
			var a answer
			if answers.Decode(&a) != nil {
				return
			}
			hear(a)
		}
	}()
	return w, json.NewEncoder(w.input).Encode(a)
}

// kill is SIGKILL, and does nothing the second time.
func (w *worker) kill() {
	_ = w.process.Process.Kill()
	<-w.ended
	_ = w.process.Wait() // It reports the signal.
}
