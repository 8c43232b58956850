//go:build !windows

package main

import (
	"os"

	"github.com/mattn/go-isatty"
)

// takesEscapes reports whether a stream is a terminal that acts on escape sequences.
func takesEscapes(stream *os.File) bool { return isatty.IsTerminal(stream.Fd()) }
