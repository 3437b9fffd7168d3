package examples

import _ "embed" // for the files

// Tracking is the site of `controller demo --track`.
//
//go:embed tracking.yaml
var Tracking string

// Yard is the simulated radio's scenario there.
//
//go:embed scenarios/yard.yaml
var Yard string
