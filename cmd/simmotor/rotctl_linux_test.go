package main

import (
	"os/exec"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/testkit/testenv"
)

// rotctl runs Hamlib's client against the simulator, and checks how its output ends.
func (s *simulator) rotctl(model, commands, want string) {
	s.t.Helper()
	args := append([]string{"-m", model, "-r", s.link}, strings.Fields(commands)...)
	got, err := exec.CommandContext(s.t.Context(), testenv.Program(s.t, "rotctl"), args...).Output()
	if err != nil || !strings.HasSuffix(string(got), want) {
		s.t.Fatalf("rotctl %s printed %q, %v; want it to end in %q", commands, got, err, want)
	}
}

func TestHamlibDrivesEasyComm(t *testing.T) {
	t.Parallel()
	s := start(t, t.TempDir(), "--protocol", "easycomm", "--speed-up", "100")
	s.rotctl("202", "P 12.34 45.67", "")
	s.traced(`{"x":12.3,"y":45.7}\n$`)
	s.rotctl("202", "p", "12.30\n45.70\n")
	s.rotctl("202", "K", "")
	s.traced(`{"x":0,"y":0}\n$`)
}

// Hamlib neither homes nor unlocks, and moves to positive coordinates, so it
// needs a board with homing off. It returns to 0,0 whenever it opens the port,
// so one run must both move and read.
func TestHamlibDrivesGRBL(t *testing.T) {
	if testing.Short() {
		t.Skip("Hamlib pauses after each line of its set-up")
	}
	t.Parallel()
	s := start(t, t.TempDir(), "--setting", "22=0", "--speed-up", "1000")
	s.rotctl("2401", "P 18 9 p", "18.00\n9.00\n")
	// 9° is a unit, and it sets 1776 steps a unit on a mechanism that has 200.
	s.traced(`{"x":-82.24,"y":-91.12}\n$`)
}
