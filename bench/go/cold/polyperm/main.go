// This program decides once with polyperm, to time a cold start. Arguments: MODEL POLICY SUB OBJ ACT.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/polyperm/polyperm/engine"
)

func main() {
	e, err := engine.NewEnforcer(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	allow, err := e.Enforce(os.Args[3], os.Args[4], os.Args[5])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(allow)
}
