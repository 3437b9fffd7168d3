package rig_test

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/world/channel"
)

var measuredElement = characterize.Element{Model: channel.Cosine, Exponent: 1.5, States: []complex128{1, -0.5 + 0.1i}}

// withElement runs a test on a one-bit panel, with the path of its element file.
func withElement(t *testing.T, test func(t *testing.T, b *bench, path string)) {
	withState(t, func(t *testing.T, b *bench, path string) {
		b.panel.Link.Panel.States = channel.UniformStates(1)
		test(t, b, filepath.Join(filepath.Dir(path), "element-roof.json"))
	})
}

// wantElement checks the status and both loops. With nil they must have the site file's elements.
func (b *bench) wantElement(want *characterize.Element) {
	b.t.Helper()
	s := b.await(actuator.Settled)
	link := b.panel.Link
	if want != nil {
		link = want.Apply(link)
	}
	slow, fast := must(b.Problem(s.Target)).Link, *must(b.View()).Table.Link()
	inUse := reflect.DeepEqual(slow, link) && reflect.DeepEqual(fast, link)
	if !inUse || !reflect.DeepEqual(s.Characterization, want) {
		b.t.Errorf("the status has %+v, and the loops %+v and %+v", s.Characterization, slow.Panel, fast.Panel)
	}
	b.wantAtPlan()
}

func TestACharacterizationLastsUntilItIsCleared(t *testing.T) {
	withElement(t, func(t *testing.T, b *bench, _ string) {
		guessed := b.start().await(actuator.Settled).Plan.Pose
		wantErr(t, b.SetCharacterization(&measuredElement), nil)
		b.wantElement(&measuredElement)
		if b.shaft().Distance(guessed) < 5 {
			t.Errorf("the mount stays at %v", b.shaft())
		}
		b.start().wantElement(&measuredElement)
		wantErr(t, b.SetCharacterization(nil), nil)
		b.wantElement(nil)
		b.start().wantElement(nil)
	})
}

func TestEditedElementKeysWin(t *testing.T) {
	for name, edit := range map[string]func(*channel.Link){
		"model":    func(l *channel.Link) { l.Panel.Model = channel.Cosine },
		"exponent": func(l *channel.Link) { l.Panel.CosineExponent = 1.5 },
		"states":   func(l *channel.Link) { l.Panel.States = measuredElement.States },
		"bits":     func(l *channel.Link) { l.Panel.States = nil },
		"size":     func(l *channel.Link) { l.Panel.ElementHeight *= 1.1 },
		"carrier":  func(l *channel.Link) { l.Wavelength *= 1.001 },
	} {
		t.Run(name, func(t *testing.T) {
			withElement(t, func(t *testing.T, b *bench, _ string) {
				wantErr(t, b.start().SetCharacterization(&measuredElement), nil)
				b.quit()
				original := b.panel.Link
				edit(&b.panel.Link)
				b.start().wantElement(nil)
				b.quit()
				b.panel.Link = original
				b.start().wantElement(nil)
			})
		})
	}
}

// Every later release must read this as it is.
func TestElementFormatVersion1(t *testing.T) {
	withElement(t, func(t *testing.T, b *bench, path string) {
		wantErr(t, os.WriteFile(path, must(os.ReadFile("testdata/element-v1.json")), 0o600), nil)
		b.panel.Link.BaseStation.PowerDBm++ // which is no key of the elements
		b.start().wantElement(&measuredElement)
	})
}

func TestAnUnreadableElementFileIsReportedAndKept(t *testing.T) {
	fixture := string(must(os.ReadFile("testdata/element-v1.json")))
	for content, want := range map[string]string{
		fixture[:50]: "damaged",
		strings.Replace(fixture, `"cosine"`, `"sine"`, 1):         "not an element model",
		strings.Replace(fixture, "1.5", "-1", 1):                  "cosine_exponent",
		strings.Replace(fixture, "[-0.5,0.1]", "[1,0]", 1):        "all alike",
		strings.Replace(fixture, `"version":1`, `"version":2`, 1): "newer release",
	} {
		withElement(t, func(t *testing.T, b *bench, path string) {
			wantErr(t, os.WriteFile(path, []byte(content), 0o600), nil)
			b.start().wantElement(nil)
			if problem := b.Status().Problem; !strings.Contains(problem, want) {
				t.Errorf("%s: %q", content, problem)
			}
			wantErr(t, b.SetCharacterization(nil), nil)
			kept := must(filepath.Glob(path + ".kept-*"))
			if len(kept) != 1 || string(must(os.ReadFile(kept[0]))) != content || b.Status().Problem != "" {
				t.Errorf("%s: kept as %v, problem %q", content, kept, b.Status().Problem)
			}
		})
	}
}

func TestACharacterizationThatCannotBeStoredIsNotUsed(t *testing.T) {
	withElement(t, func(t *testing.T, b *bench, path string) {
		if b.start().SetCharacterization(&characterize.Element{Model: channel.Cosine, Exponent: math.NaN()}) == nil {
			t.Error("an exponent of NaN was taken")
		}
		wantErr(t, os.MkdirAll(filepath.Join(path+".tmp", "in-the-way"), 0o700), nil)
		wantErr(t, b.SetCharacterization(&measuredElement), rig.ErrStorage)
		b.wantElement(nil)
	})
}
