//go:build unix

package e2e

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var screenshots = flag.String("screenshots", "", "write pictures of the page into this folder")

// browser is a real Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context

	mu     sync.Mutex
	errors []string // of its console
}

func startBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, _ = chromedp.NewContext(ctx)
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	t.Cleanup(func() { cancel(); quit() })
	b := &browser{t: t, ctx: ctx}
	console := chromedp.Console(ctx)
	go func() {
		for message, err := range console {
			b.mu.Lock()
			if err == nil {
				b.errors = append(b.errors, message.Text)
			}
			b.mu.Unlock()
		}
	}()
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// click clicks a button once it is enabled and nothing covers it. It aims and clicks
// in one script, since a status that arrives between the two can shift the page.
func (b *browser) click(id string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`((button) => {
		button.scrollIntoView({ block: "center" });
		const { x, y, width, height } = button.getBoundingClientRect();
		if (button.disabled || document.elementFromPoint(x + width / 2, y + height / 2) !== button) return false;
		button.click();
		return true;
	})($(%q))`, id))
}

// await waits for a JavaScript condition, in which $ finds an element by its id.
func (b *browser) await(condition string) {
	b.t.Helper()
	testenv.Eventually(b.t, condition, func() bool {
		script := `(($) => Boolean(` + condition + `))((id) => document.getElementById(id))`
		return must(chromedp.Run(b.ctx, chromedp.Evaluate[bool](script)))
	})
}

func (b *browser) awaitText(id, text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("$(%q).checkVisibility() && $(%[1]q).textContent.includes(%q)", id, text))
}

// drag drags the mouse between two places, given as shares of the site map.
func (b *browser) drag(x0, y0, x1, y1 float64) {
	box := must(chromedp.Run(b.ctx, chromedp.Evaluate[struct{ X, Y, Width, Height float64 }](
		`document.querySelector("#site-map .blank").getBoundingClientRect().toJSON()`)))
	at := func(kind input.DispatchMouseEventType, x, y float64) chromedp.Action[chromedp.Void] {
		return chromedp.MouseEvent(kind, box.X+x*box.Width, box.Y+y*box.Height,
			chromedp.ButtonLeft, chromedp.ClickCount(1))
	}
	b.do(
		at(input.DispatchMouseEventTypeMousePressed, x0, y0),
		at(input.DispatchMouseEventTypeMouseMoved, x1, y1),
		at(input.DispatchMouseEventTypeMouseReleased, x1, y1),
	)
}

func (b *browser) screenshot(name string) {
	if *screenshots != "" {
		time.Sleep(1500 * time.Millisecond) // for the maps
		image := must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot()))
		if err := os.WriteFile(filepath.Join(*screenshots, name+".png"), image, 0o644); err != nil {
			b.t.Error(err)
		}
	}
}

func pageOf(d *daemon) string { return "http://" + d.awaitLog(d.t, `http=(\S+) `)[1] }

const mapsAreDrawn = `document.querySelectorAll("#site-map image, #pose-map image").length === 4`

func TestThePage(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	d := startDaemon(t, "--site", quickSite(t), "--http", "127.0.0.1:0")
	before := d.await(settled)
	controller(t, "report", "--server", d.address, "../examples/users.csv")
	b.do(chromedp.EmulateViewport(1440, 790), chromedp.Navigate(pageOf(d)))
	b.awaitText("summary", "Automatic. The mount is at rest.")
	b.awaitText("snr", "7.66 dB")
	b.await(mapsAreDrawn + ` && document.querySelectorAll("#site-map .user").length === 30`)
	b.screenshot("desktop")

	b.drag(0.3, 0.75, 0.45, 0.85)
	const draftIsInView = `document.getElementById("draft").getBoundingClientRect().bottom <= innerHeight`
	if !must(chromedp.Run(b.ctx, chromedp.Evaluate[bool](draftIsInView))) {
		t.Error("the draft's buttons are not in view when the drag ends")
	}
	b.awaitText("draft-text", "Worst SNR")
	b.screenshot("desktop-draft")
	if d.panel().GetMoveCount() != before.GetMoveCount() {
		t.Error("the mount moved before the target was applied")
	}
	b.click("apply")
	b.awaitText("moves", "2")
	d.awaitLog(t, `(?s)(state=moving.*){2}`)
	after := d.await(settled)
	if area := after.GetTarget().GetRectangle(); area.GetCenter().GetY() > 40 || area.GetSizeXM() <= area.GetSizeYM() ||
		math.Abs(after.GetPose().GetTiltDeg()-before.GetPose().GetTiltDeg()) < 1 {
		t.Errorf("after the drag: %v", after)
	}

	b.do(chromedp.EmulateViewport(390, 800, chromedp.EmulateMobile),
		chromedp.SendKeys(chromedp.CSS("#pan"), "12"), chromedp.SendKeys(chromedp.CSS("#tilt"), "-9\r"))
	b.awaitText("pose", "pan 12°, tilt -9°")
	d.awaitLog(t, "Move code=OK") // the console would list a Move that Stop aborts
	b.await(`scrollTo(0, 9999) ?? document.documentElement.scrollWidth <= 390`)
	b.await(`document.elementFromPoint(195, 760) === $("stop")`)
	b.screenshot("phone-bottom")
	b.click("stop")
	b.awaitText("summary", "Stopped")
	if mode := d.panel().GetMode(); mode != irsv1.Mode_MODE_STOPPED {
		t.Errorf("after Stop the mode is %v", mode)
	}
	b.await(`scrollTo(0, 0) ?? $("home").disabled`)
	b.screenshot("phone")
	b.click("resume")
	b.awaitText("summary", "Automatic")
	b.mu.Lock()
	if len(b.errors) > 0 {
		t.Errorf("the console has %q", b.errors)
	}
	b.mu.Unlock()

	d.signal(syscall.SIGTERM)
	b.awaitText("lost", "No connection")
	b.screenshot("phone-lost")
}

func TestThePageTakesATokenAndShowsNamesAsText(t *testing.T) {
	t.Parallel()
	const name, token = `<img src=x onerror="document.title=1"> & "co"`, "a-token-for-base-stations"
	b := startBrowser(t)
	second := "  - {name: '" + name + "', position: [0, 40, 9], rows: 4, columns: 4, element_model: cosine, " +
		"mount: {homing: manual}, target: {observed: {}}}\n"
	path := quickSite(t, "panels:\n", "panels:\n"+second)
	cmd := exec.Command("controller", "serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--site", path)
	cmd.Env = append(os.Environ(), "HELIOSTAT_BASE_STATION_TOKEN="+token)
	d := attach(t, launch(t, cmd))
	b.do(chromedp.EmulateViewport(900, 900), chromedp.Navigate(pageOf(d)),
		chromedp.SendKeys(chromedp.CSS("#token"), token+"\r"))
	b.awaitText("name", name)
	b.awaitText("problem", "press Home")
	b.await(`document.title === "Heliostat" && document.images.length === 1 && $("panel").length === 2`)
	b.click("home")
	b.awaitText("failure", "needs the operator role")
	b.screenshot("tablet")
	if strings.Contains(d.log(), token) {
		t.Error("the token is in the log")
	}
}
