// Package web holds the live page. It is plain files with no build step, and
// uses nothing but the API as JSON.
package web

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed static
var files embed.FS

// Handler serves the page.
func Handler() http.Handler {
	static, err := fs.Sub(files, "static")
	if err != nil {
		panic(err) // the folder is embedded above
	}
	return http.FileServerFS(static)
}
