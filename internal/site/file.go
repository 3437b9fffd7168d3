package site

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"

	"go.yaml.in/yaml/v3"

	"example.com/heliostat.git/internal/site/textfile"
)

// Load reads the site file at path. A relative state_dir starts from the file's directory.
func Load(path string) (*Site, error) {
	text, err := textfile.Read(path, MaxFileMiB)
	if err != nil {
		return nil, err
	}
	s, err := Parse(path, []byte(text))
	if err != nil {
		return nil, err
	}
	if s.StateDir != "" && !filepath.IsAbs(s.StateDir) {
		s.StateDir = filepath.Join(filepath.Dir(path), s.StateDir)
	}
	return s, nil
}

// Parse reads a site from YAML or JSON. Each line of the error gives the file's
// name, the line, the key and the rule that it breaks.
func Parse(name string, data []byte) (*Site, error) {
	root, err := parseYAML(name, data)
	if err != nil {
		return nil, err
	}
	doc := &document{file: name}
	s := readSite(node{doc: doc, line: root.Line, yaml: root})
	if err := doc.err(); err != nil {
		return nil, err
	}
	return s, nil
}

var yamlPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// parseYAML returns the tree of the file's one document, with aliases unexpanded.
func parseYAML(name string, data []byte) (*yaml.Node, error) {
	// The tree costs some 200 bytes a value, so count before building it.
	separators := 0
	for _, s := range []string{",", "[", "{", "- ", "-\n", ":", "?"} {
		separators += bytes.Count(data, []byte(s))
	}
	if separators > maxValues {
		return nil, fmt.Errorf("%s: the file holds over %d values, which is the limit", name, maxValues)
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, fmt.Errorf("%s: the file is empty; `controller init` writes one to start from", name)
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			if m := yamlPrefix.FindStringSubmatch(err.Error()); m != nil && m[1] != "" {
				name += ":" + m[1]
			}
			return nil, fmt.Errorf("%s: not valid YAML: %s; "+
				"check brackets and quotes, and indent with spaces, not tabs",
				name, yamlPrefix.ReplaceAllString(err.Error(), ""))
		case doc.Content[0].Tag == "!!null":
		case root != nil:
			return nil, fmt.Errorf("%s:%d: a second YAML document starts here, and a site file holds one",
				name, doc.Line)
		default:
			root = doc.Content[0]
		}
	}
}
