package positions

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"path"
	"strings"

	"example.com/heliostat.git/internal/site/table"
	"example.com/heliostat.git/internal/site/textfile"
)

const maxEntries = 10_000

// readKMZ reads every KML file of an archive, since GDAL puts each layer in one of its own.
func (b *builder) readKMZ(data []byte) error {
	if bytes.Count(data, []byte("PK\x01\x02")) > maxEntries { // the mark of an entry in the directory
		return fmt.Errorf("%s: the archive has over %d files, which is the limit", b.File, maxEntries)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("%s: this is a damaged archive or workbook (%w); export it again", b.File, err)
	}
	var files []*zip.File
	var names []string
	room := uint64(table.MaxFileMiB << 20)
	for _, f := range archive.File {
		if !strings.EqualFold(path.Ext(f.Name), ".kml") || strings.HasPrefix(path.Base(f.Name), "._") {
			continue
		}
		// Package zip refuses to unpack more than the size that is stated.
		if f.UncompressedSize64 > room {
			return fmt.Errorf("%s: unpacked, its KML is over the limit of %d MiB", b.File, table.MaxFileMiB)
		}
		room -= f.UncompressedSize64
		files = append(files, f)
		names = append(names, f.Name)
	}
	if len(files) == 0 {
		return fmt.Errorf("%s: this is a workbook, or an archive without KML; save it as CSV, or unpack it", b.File)
	}
	for _, f := range files {
		name := fmt.Sprintf("%s: %.80q", b.File, f.Name)
		text, err := unpack(name, f)
		if err != nil {
			return err
		}
		if err := b.readXML(name, text, names); err != nil {
			return err
		}
	}
	return nil
}

func unpack(name string, f *zip.File) (string, error) {
	var data []byte
	r, err := f.Open()
	if err == nil {
		defer r.Close()
		data, err = io.ReadAll(r)
	}
	if err != nil {
		return "", fmt.Errorf("%s: it is damaged or encrypted (%w); export it again", name, err)
	}
	return textfile.Decode(name, data)
}
