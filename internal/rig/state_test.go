package rig_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/world/geometry"
)

// withState runs a test with a state directory, and the path of the panel's file in it.
func withState(t *testing.T, test func(t *testing.T, b *bench, path string)) {
	with(t, grbl, func(t *testing.T, b *bench) {
		dir := t.TempDir()
		b.keepState(dir)
		test(t, b, filepath.Join(dir, "state-roof.json"))
	})
}

func TestManualPoseAndTargetSurviveARestart(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, _ string) {
		b.start().await(actuator.Settled)
		wantErr(t, b.Move(t.Context(), far), nil)
		wantErr(t, b.SetTarget(t.Context(), point(40, 30)), nil)
		b.wantStill()
		s := b.start().await(actuator.Settled)
		b.wantAt(far)
		if s.Mode != rig.Manual || s.Target.String() != point(40, 30).String() {
			t.Errorf("%v, %v", s.Mode, s.Target)
		}
	})
}

func TestARestartDoesNotFinishAnInterruptedMove(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, _ string) {
		b.start().await(actuator.Settled)
		b.setOff(t.Context())
		b.start().await(actuator.Settled)
		b.wantStill()
		b.wantAt(geometry.Pose{Pan: 99, Tilt: 99}) // where homing ends
	})
}

func TestAnEditedSiteTargetWins(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, _ string) {
		wantErr(t, b.start().SetTarget(t.Context(), point(40, 30)), nil)
		for _, edit := range []struct{ x, y float64 }{{20, 60}, {30, 80}} {
			b.quit()
			b.panel.Target = point(edit.x, edit.y)
			if got := b.start().Status().Target; got.String() != b.panel.Target.String() {
				t.Errorf("the target is %v, want %v", got, b.panel.Target)
			}
		}
	})
}

// Every later release must read these as they are.
func TestFormatVersion1(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, path string) {
		wantErr(t, os.WriteFile(path, must(os.ReadFile("testdata/state-v1.json")), 0o600), nil)
		s := b.start().await(actuator.Settled)
		b.wantAt(far)
		calibration := geometry.Misalignment{Heading: 3, Pitch: -1, Roll: 2}
		if s.Mode != rig.Manual || s.Target.String() != "a polygon of 3 vertices" || *s.Calibration != calibration {
			t.Errorf("%+v", s)
		}
	})
}

func TestAnUnreadableFileIsKeptAndStopsThePanel(t *testing.T) {
	for content, want := range map[string]string{
		``:                                   "damaged",
		`{"version":1,"content":{"mode":"au`: "damaged",
		`{"version":1,"content":{"mode":"zoom"}}`:             "damaged",
		`{"content":{"mode":"auto"}}`:                         "damaged",
		`{"version":1,"content":{"mode":"auto","target":{}}}`: "damaged",
		`{"version":2,"other":[1]}`:                           "newer release",
	} {
		withState(t, func(t *testing.T, b *bench, path string) {
			wantErr(t, os.WriteFile(path, []byte(content), 0o600), nil)
			b.start().wantStill()
			wantErr(t, b.Stop(), nil)
			s := b.Status()
			saved := string(must(os.ReadFile(path)))
			if s.Mode != rig.Stopped || !strings.Contains(s.Problem, want) || saved != content {
				t.Errorf("%s: %v, %q", content, s.Mode, s.Problem)
			}
			wantErr(t, b.Resume(), nil)
			b.wantAtPlan()
			kept := must(filepath.Glob(path + ".kept-*"))
			if len(kept) != 1 || string(must(os.ReadFile(kept[0]))) != content || b.Status().Problem != "" {
				t.Errorf("%s: kept as %v, problem %q", content, kept, b.Status().Problem)
			}
		})
	}
}

func TestAFullDiskRefusesAllButStop(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, path string) {
		b.start().await(actuator.Settled)
		move := b.setOff(t.Context())
		obstacle := filepath.Join(path+".tmp", "in-the-way") // which stops root too
		wantErr(t, os.MkdirAll(obstacle, 0o700), nil)

		wantErr(t, b.SetTarget(t.Context(), point(40, 30)), rig.ErrStorage)
		wantErr(t, b.Stop(), nil)
		wantErr(t, <-move, actuator.ErrAborted)
		wantErr(t, b.Resume(), rig.ErrStorage)
		b.wantStill()
		s := b.Status()
		if s.Mode != rig.Stopped || s.Target.Rectangle == nil || !strings.Contains(s.Problem, "will not survive") {
			t.Errorf("%+v", b.Status())
		}

		wantErr(t, os.RemoveAll(path+".tmp"), nil)
		time.Sleep(2 * time.Second)
		if b.Status().Problem != "" || b.start().Status().Mode != rig.Stopped {
			t.Error("the latch was not stored once there was room")
		}
	})
}
