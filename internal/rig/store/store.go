// Package store keeps small versioned JSON files that survive a crash or a
// power cut at any moment. docs/operations.md describes them.
package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// Dir is a state directory that this process alone may use. A nil Dir stores nothing.
type Dir struct {
	path string
	lock *flock.Flock
}

// Open creates the directory if need be, and locks it.
func Open(path string) (*Dir, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, fmt.Errorf("state directory: %w", err)
	}
	d := &Dir{path, flock.New(filepath.Join(path, "lock"))}
	switch locked, err := d.lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("state directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("state directory %s is in use by another controller; "+
			"stop that one, or give this one its own", path)
	}
	return d, nil
}

// Close releases the lock.
func (d *Dir) Close() error {
	if d == nil {
		return nil
	}
	return d.lock.Close()
}

// Content is what a file holds.
type Content interface {
	// Check returns an error for values that no release would have written.
	Check() error
}

// File is one file of a Dir. It is not safe for concurrent use.
type File[T Content] struct {
	path    string // empty without a Dir
	version int
	// unread says that the file holds something that this release could not
	// read, and must not destroy.
	unread bool
}

var unsafeInName = regexp.MustCompile(`[^a-z0-9_-]`)

// NewFile returns the file of the given kind for a panel, whose name may be any text.
func NewFile[T Content](d *Dir, panel, kind string, version int) *File[T] {
	if d == nil {
		return &File[T]{}
	}
	name := unsafeInName.ReplaceAllString(panel, "_")
	if name != panel {
		sum := sha256.Sum256([]byte(panel))
		name += fmt.Sprintf("~%x", sum[:6])
	}
	return &File[T]{path: filepath.Join(d.path, kind+"-"+name+".json"), version: version}
}

type envelope[T Content] struct {
	Version int `json:"version"`
	Content *T  `json:"content"`
}

// Load returns the content, or nil if there is no file. A file that is damaged,
// or from a newer release, gives an error and is left as it is.
func (f *File[T]) Load() (*T, error) {
	if f.path == "" {
		return nil, nil
	}
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	f.unread = true
	if err != nil {
		return nil, err
	}
	var header struct{ Version int }
	err = json.Unmarshal(data, &header)
	if err == nil && header.Version > f.version {
		return nil, fmt.Errorf("%s is from a newer release (format version %d; this one reads %d)",
			f.path, header.Version, f.version)
	}
	var e envelope[T]
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(&e)
	}
	if err == nil && (e.Version < 1 || e.Content == nil) {
		err = errors.New("it lacks its version or its content")
	}
	if err == nil {
		err = (*e.Content).Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w)", f.path, err)
	}
	f.unread = false
	return e.Content, nil
}

// Save replaces the content, and returns once the new one is on disk. A file
// that Load could not read is first copied aside.
func (f *File[T]) Save(content T) error {
	if f.path == "" {
		return nil
	}
	data, err := json.Marshal(envelope[T]{f.version, &content})
	if err != nil {
		return err
	}
	if f.unread {
		// A copy, not a rename: a crash must not leave the path empty, which reads as a fresh start.
		old, err := os.ReadFile(f.path)
		if err == nil {
			err = replace(f.path+time.Now().UTC().Format(".kept-20060102T150405.000"), old)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		f.unread = false
	}
	return replace(f.path, append(data, '\n'))
}

// replace writes a file so that a crash leaves either the old content or the new.
func replace(path string, data []byte) error {
	temporary := path + ".tmp" // the directory's lock keeps other writers out
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	err = errors.Join(err, file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		return err
	}
	if runtime.GOOS == "windows" { // which cannot sync a directory
		return nil
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
