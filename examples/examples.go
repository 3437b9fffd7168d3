// Package examples holds the example site files. The controller embeds some.
package examples

import _ "embed" // for the site files

// Paper is the built-in site.
//
//go:embed paper.yaml
var Paper string

// Starter is what `controller init` writes.
//
//go:embed starter.yaml
var Starter string
