// Goapi fails if the checkout's public Go API is incompatible with the released one.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
)

func main() {
	root := flag.String("root", "../../..", "the checkout")
	baseline := flag.String("baseline", "../baseline/go.zip", "the released API")
	write := flag.Bool("write", false, "write the baseline from the checkout")
	flag.Parse()
	if err := run(*root, *baseline, *write); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(root, baseline string, write bool) error {
	current, err := load(root)
	if err != nil {
		return err
	}
	if write {
		return writeBaseline(baseline, current)
	}
	released, err := readBaseline(baseline)
	if err != nil {
		return err
	}
	if found := breaks(released, current); len(found) > 0 {
		return errors.New("the released Go API is broken:\n  " + strings.Join(found, "\n  "))
	}
	fmt.Printf("go: %d released packages are kept\n", len(released))
	return nil
}
