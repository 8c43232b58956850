// Command pack rewrites a Go WASM module in place, to download smaller, run faster, and grow its memory in fewer steps.
//
// Go's linker cuts the initial memory into tens of thousands of segments, to leave out
// runs of zeros. Their offsets compress far worse than the zeros would, so pack joins
// them. It also drops what only tracebacks need, which no linker flag does, and makes the code's jumps
// and calls direct.
package main

import (
	"flag"
	"fmt"
	"os"
)

func main() {
	keepNames := flag.Bool("names", false, "keep the names of functions, for tracebacks")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: pack [-names] MODULE.wasm")
		os.Exit(2)
	}
	if err := packFile(flag.Arg(0), *keepNames); err != nil {
		fmt.Fprintf(os.Stderr, "pack %s: %v\n", flag.Arg(0), err)
		os.Exit(1)
	}
}

func packFile(name string, keepNames bool) error {
	module, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	packed, warnings, err := pack(module, keepNames)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "pack:", warning)
	}
	return os.WriteFile(name, packed, 0o644)
}

// pack returns a warning for each step that it had to leave out.
func pack(encoded []byte, keepNames bool) (packed []byte, warnings []error, err error) {
	m, err := decodeModule(encoded)
	if err != nil {
		return nil, nil, err
	}
	memory, err := initialMemory(m.data.body)
	if err != nil {
		return nil, nil, err
	}
	warn := func(loss string, err error) {
		if err != nil {
			warnings = append(warnings, fmt.Errorf("%s: %w", loss, err))
		}
	}
	if table := findTable(memory); table != nil {
		warn("the memory will grow in small steps", growAhead(m, table))
		warn("the table of code addresses stays large", shrinkBuckets(m, table))
		warn("the code stays as the compiler wrote it", rewriteCode(m, table))
		table.dropDetails()
		if !keepNames {
			table.dropNames()
		}
	} else {
		warn("only the segments are joined", errNoTable)
	}
	m.data.body = encodeSegments(cut(memory))
	return m.encode(), warnings, nil
}
