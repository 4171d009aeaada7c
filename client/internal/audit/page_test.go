package audit_test

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/publicdata"
)

var screenshots = flag.String("screenshots", "", "a folder in which to save a picture of each page")

func render(report audit.Report, live bool) []byte {
	var page bytes.Buffer
	if err := report.WriteHTML(&page, live); err != nil {
		panic(err)
	}
	return page.Bytes()
}

// browser starts a headless Chromium that can resolve no name.
func browser(t *testing.T) context.Context {
	t.Helper()
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	i := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if i < 0 {
		t.Skip("Chromium is not on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(names[i]), chromedp.NoSandbox, // It has none as root.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))
	ctx, stop := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	run(ctx, t)
	return ctx
}

func run(ctx context.Context, t *testing.T, actions ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(ctx, actions...); err != nil {
		t.Fatal(err)
	}
}

// open shows the page in a new tab. The test fails if the page asks for anything,
// or if the browser has a complaint, such as a breach of the page's policy.
func open(ctx context.Context, t *testing.T, page []byte) context.Context {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" {
			t.Errorf("the page asked its server for %s", r.URL)
		}
		_, _ = w.Write(page)
	}))
	t.Cleanup(server.Close)
	tab, closeTab := chromedp.NewContext(ctx)
	var mutex sync.Mutex
	var events []string
	err := chromedp.Listen(tab, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			events = append(events, e.Request.URL)
		case *log.EventEntryAdded:
			events = append(events, e.Entry.Text)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		closeTab()
		mutex.Lock()
		defer mutex.Unlock()
		if !slices.Equal(events, []string{server.URL + "/"}) {
			t.Errorf("the browser's requests and complaints were %q", events)
		}
	})
	run(tab, t, chromedp.EmulateViewport(1080, 800), chromedp.Navigate(server.URL+"/"))
	if *screenshots != "" {
		png := must(chromedp.Run(tab, chromedp.FullScreenshot(100)))
		if err := os.WriteFile(filepath.Join(*screenshots, filepath.Base(t.Name())+".png"), png, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return tab
}

// flaws lists what would make the page hard to read, with every finding unfolded.
const flaws = `(() => {
	const flaws = [], root = document.documentElement;
	if (getComputedStyle(document.body).maxWidth === "none") flaws.push("the style was not applied");
	document.querySelectorAll("details").forEach(d => d.open = true);
	if (root.scrollWidth > root.clientWidth) flaws.push("the page scrolls sideways");
	for (const picture of document.querySelectorAll(".picture")) {
		const frame = picture.getBoundingClientRect(), boxes = [...picture.querySelectorAll(".box")];
		if (frame.height > 480 || frame.width < 800) flaws.push("a picture is " + frame.width + " by " + frame.height);
		const edges = boxes.map(box => box.querySelector("rect").getBoundingClientRect());
		edges.forEach((a, i) => {
			if (a.bottom > frame.bottom || a.right > frame.right) flaws.push("a box leaves its picture");
			if (edges.some((b, j) => j < i && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)) flaws.push("boxes overlap");
			for (const text of boxes[i].querySelectorAll("span")) {
				const shown = text.getBoundingClientRect(), style = getComputedStyle(text), cut = text.scrollWidth > text.clientWidth;
				if (shown.left < a.left || shown.right > a.right || shown.top < a.top || shown.bottom > a.bottom) flaws.push("text leaves its box: " + text.textContent);
				if (cut && (style.overflowX !== "hidden" || style.textOverflow !== "ellipsis")) flaws.push("text is too long, and has no ellipsis: " + text.textContent);
				if (cut && (shown.width < a.width / 5 || text.matches(".end"))) flaws.push("too little shows of: " + text.textContent);
			}
			const [tag, word] = [...boxes[i].querySelectorAll(".tag")].map(part => part.getBoundingClientRect());
			if (tag && (word.left < tag.left || word.right > tag.right)) flaws.push("text leaves its tag");
		});
	}
	return flaws;
})()`

// widenFont stands in for a font whose every character is wider by so many em.
const widenFont = `(() => {
	const sheet = new CSSStyleSheet();
	sheet.replaceSync("* { letter-spacing: %gem !important; }");
	document.adoptedStyleSheets = [sheet];
	return document.adoptedStyleSheets.length;
})()`

func number(tab context.Context, expression string) int {
	return must(chromedp.Run(tab, chromedp.Evaluate[int](expression)))
}

func expectReadable(tab context.Context, t *testing.T) {
	t.Helper()
	height, pictures := number(tab, `document.documentElement.scrollHeight`), number(tab, `document.querySelectorAll(".picture").length`)
	if height > 8000 || pictures == 0 {
		t.Errorf("the page is %d pixels high, with %d pictures", height, pictures)
	}
	for _, width := range []int64{1080, 390} {
		run(tab, t, chromedp.EmulateViewport(width, 800))
		for _, wider := range []float64{-0.1, 0, 0.15, 0.4} {
			number(tab, fmt.Sprintf(widenFont, wider))
			if found := must(chromedp.Run(tab, chromedp.Evaluate[[]string](flaws))); len(found) > 0 {
				t.Errorf("at a width of %d, with characters wider by %g em: %q", width, wider, found)
			}
		}
	}
}

func TestPageInChromium(t *testing.T) {
	ctx := browser(t)
	for name, input := range map[string]func(*testing.T) audit.Input{
		"clearing": func(t *testing.T) audit.Input { return clearing(t) },
		"rivals":   func(t *testing.T) audit.Input { return rivals(t, 2000) },
		"chain":    func(t *testing.T) audit.Input { return chain(t, 2000) },
		"mempool": func(t *testing.T) audit.Input {
			return audit.Input{Snapshot: must(snapshot.Read(t.Context(), publicdata.Path(t, "mempool")))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			page := render(scan(t, input(t)), false)
			if len(page) > 300_000 {
				t.Errorf("the page has %d bytes", len(page))
			}
			expectReadable(open(ctx, t, page), t)
		})
	}

	t.Run("markup", func(t *testing.T) {
		const markup = `</svg><img src=/x><script>document.title=1</script>`
		in := listed(t, "relation R(k string, v int). key R(k).", "deny r :- R(k, _). deny s: count() by (k) > 0 :- R(k, _).")
		in.Now, in.Doubt, in.Pools = now, markup, []audit.Pool{{Name: markup}, {Name: "down", Error: markup}}
		for i, id := range []string{markup, strings.Repeat("0123456789abcdef", 4)} {
			p := audit.Proposal{ID: id, MSP: markup, Status: markup, Reason: markup + "\u202e", Forced: true}
			propose(&in, p, 0, fmt.Sprintf(`{"R": [[%q, %d]]}`, markup+strings.Repeat("W", 5000), i))
		}
		tab := open(ctx, t, render(scan(t, in), false))
		text, title := must(chromedp.Run(tab, chromedp.Evaluate[string](`document.body.innerText`))), must(chromedp.Run(tab, chromedp.Title()))
		elements := number(tab, `document.querySelectorAll("img, script").length`)
		if !strings.Contains(text, `k = "`+markup) || strings.Contains(text, "\u202e") || elements > 0 || title != "Foresee audit: at risk" {
			t.Errorf("the page %q has %d elements from values, and reads:\n%s", title, elements, text)
		}
		expectReadable(tab, t)
	})

	t.Run("wide", func(t *testing.T) {
		in := listed(t, "relation R(k int, v int). key R(k).", "deny "+strings.Repeat("W", 60)+": sum(v) > 3000000000000000000 :- R(_, v).")
		in.Pools = []audit.Pool{{Name: "pool"}}
		ids := []string{strings.Repeat("請求書", 10) + "-一", strings.Repeat("W", 100) + "-2", strings.Repeat("🧾", 20) + "-3", "P-4"}
		for i, id := range ids {
			propose(&in, audit.Proposal{ID: id, MSP: strings.Repeat("組織", 20)}, 0, fmt.Sprintf(`{"R": [[%d, 1000000000000000000]]}`, i))
		}
		tab := open(ctx, t, render(scan(t, in), false))
		names := must(chromedp.Run(tab, chromedp.Evaluate[[]string](`[...document.querySelectorAll(".actor .name")].map(name => name.textContent)`)))
		if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(ids))) {
			t.Errorf("the picture names %q", names)
		}
		expectReadable(tab, t)
	})
}

func TestOnlyALivePageRefreshes(t *testing.T) {
	for _, report := range []audit.Report{scan(t, clearing(t)), {}} {
		for _, live := range []bool{false, true} {
			if bytes.Contains(render(report, live), []byte(`http-equiv="refresh"`)) != live {
				t.Errorf("wrong refresh with live = %v", live)
			}
		}
	}
}
