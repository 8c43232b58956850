package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/gcexportdata"
)

// writeBaseline writes a zip file with each package's export data.
func writeBaseline(path string, released api) error {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range slices.Sorted(maps.Keys(released)) {
		entry, err := archive.Create(name + ".x")
		if err != nil {
			return err
		}
		if err := gcexportdata.Write(entry, nil, released[name]); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return os.WriteFile(path, data.Bytes(), 0o644)
}

func readBaseline(path string) (api, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	released := api{}
	for _, entry := range archive.File {
		exported, err := fs.ReadFile(archive, entry.Name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		name := strings.TrimSuffix(entry.Name, ".x")
		released[name], err = gcexportdata.Read(bytes.NewReader(exported), token.NewFileSet(), map[string]*types.Package{}, name)
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w", path, name, err)
		}
	}
	return released, nil
}
