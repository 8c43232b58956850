// Command runner answers conformance cases in one of four hosts:
//
//	runner go
//	runner c [EMULATOR] RELAY
//	runner command [EMULATOR] POLYPERM
//	runner wazero MODULE TOOLS_MODULE
package main

import (
	"errors"
	"log"
	"os"

	"github.com/polyperm/polyperm/conformance/internal/boundary"
	"github.com/polyperm/polyperm/conformance/internal/gohost"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

func main() {
	log.SetFlags(0)
	run, err := start(os.Args[1:])
	if err == nil {
		err = suite.Serve(run, os.Stdin, os.Stdout)
	}
	if err != nil {
		log.Fatal("runner: ", err)
	}
}

func start(args []string) (func(suite.Case) suite.Answer, error) {
	switch {
	case len(args) == 1 && args[0] == "go":
		return suite.Opener(gohost.Open).Run, nil
	case len(args) >= 2 && args[0] == "c":
		open, err := startRelay(args[1:])
		return open.Run, err
	case len(args) >= 2 && args[0] == "command":
		return newCommand(args[1:]).run, nil
	case len(args) == 3 && args[0] == "wazero":
		return boundary.Modules(args[1], args[2], instantiate).Run, nil
	}
	return nil, errors.New("usage: runner go | c [EMULATOR] RELAY | command [EMULATOR] POLYPERM | wazero MODULE TOOLS_MODULE")
}
