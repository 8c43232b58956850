//go:build wasip1

// Regex is the empty module with Go's regular expressions, which regexMatch needs. Starting it compiles none.
package main

import "regexp"

var source, text string

func main() {}

// Match keeps the package in the module.
//
//go:wasmexport match
func Match() bool { return regexp.MustCompile(source).MatchString(text) }
