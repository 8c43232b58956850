//go:build windows

package main

// #cgo CFLAGS: -DPOLYPERM_BUILDING
import "C"
