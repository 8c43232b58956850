// Report writes the benchmarks' figures into performance.md, and draws performance.svg.
// It prints the targets, which the page leaves out.
// Its arguments are the folder of results and the folder of the manual.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: report RESULTS_FOLDER DOCS_FOLDER")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "report:", err)
		os.Exit(1)
	}
}

func run(results, docs string, out io.Writer) error {
	r, err := readResults(results)
	if err != nil {
		return err
	}
	r.printTargets(out)
	path := filepath.Join(docs, "performance.md")
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page, err := fill(string(old), r.section)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	err = errors.Join(os.WriteFile(path, []byte(page), 0o644), os.WriteFile(filepath.Join(docs, "performance.svg"), []byte(chart(r.hosts)), 0o644))
	if err == nil {
		fmt.Fprintln(out, "Wrote", path, "and its chart.")
	}
	return err
}
