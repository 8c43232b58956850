package main

import (
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-isatty"
)

// terminal says which of the standard streams a person is at.
type terminal struct{ input, output, colour, progress bool }

func detectTerminal() terminal {
	capable := os.Getenv("TERM") != "dumb"
	return terminal{
		input:    isatty.IsTerminal(os.Stdin.Fd()),
		output:   isatty.IsTerminal(os.Stdout.Fd()),
		colour:   capable && os.Getenv("NO_COLOR") == "" && takesEscapes(os.Stdout),
		progress: capable && takesEscapes(os.Stderr),
	}
}

var colours = map[string]string{
	"allow": "32", "PASS": "32", "deny": "31", "error": "1;31", "FAIL": "1;31", "warning": "33", "scan": "33", "info": "36",
}

// paint colours one of the words above.
func (a *app) paint(word string) string {
	if !a.terminal.colour {
		return word
	}
	return "\x1b[" + colours[word] + "m" + word + "\x1b[0m"
}

// printable escapes what a terminal would act on. Messages quote users' text already, but
// not file names, arguments or field names.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}
