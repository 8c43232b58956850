package main

import (
	"os"

	"github.com/mattn/go-isatty"
	"golang.org/x/sys/windows"
)

// takesEscapes reports whether a stream is a terminal that acts on escape sequences.
// A console prints them as text until it is asked not to, and an old one refuses.
func takesEscapes(stream *os.File) bool {
	console := windows.Handle(stream.Fd())
	var mode uint32
	if err := windows.GetConsoleMode(console, &mode); err != nil {
		return isatty.IsCygwinTerminal(stream.Fd())
	}
	mode |= windows.ENABLE_PROCESSED_OUTPUT | windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING
	return windows.SetConsoleMode(console, mode) == nil
}
