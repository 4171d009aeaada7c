package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// show prints a result as JSON or as text, and ends with the code.
func show[T any](a *app, result T, text func() string, code exitCode) error {
	var err error
	if a.json {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(result)
	} else {
		_, err = io.WriteString(a.stdout, inert(text()))
	}
	if err == nil && code != exitDone {
		return exitError{code}
	}
	return err
}

// note prints a line on standard error.
func (a *app) note(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stderr, inert(fmt.Sprintf(format, args...))) // There is nowhere left to report a failure.
}

// inert escapes what a terminal would act on, other than line feeds and tabs.
func inert(text string) string {
	var b strings.Builder
	for _, r := range strings.ReplaceAll(text, "\r\n", "\n") {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// createFile writes a new file, whole or not at all. It never replaces one.
func createFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func isTerminal(w io.Writer) bool {
	file, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}

// progress returns a reporter that draws a bar on a terminal. Elsewhere it prints
// a line when a task starts. Either way a task that is soon over shows nothing.
func (a *app) progress() func(task string, done, total int) {
	terminal := isTerminal(a.stderr)
	var current string
	var bar *progressbar.ProgressBar
	return func(task string, done, total int) {
		const long = 1000
		if total < long {
			return
		}
		if task != current {
			current = task
			if !terminal {
				a.note("%s: %d", task, total)
				return
			}
			bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(a.stderr), progressbar.OptionSetDescription(task),
				progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
		if bar != nil {
			_ = bar.Set(done) // A bar that cannot be drawn must not stop the load.
		}
	}
}
