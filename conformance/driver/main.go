// Command driver runs the conformance cases in every host, and prints a table of
// hosts and topics. Start it with `make conformance`, which builds the hosts first.
// Arguments after the flags are the command of a runner, to use in place of the known hosts.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

func main() {
	var (
		hostNames  = flag.String("hosts", "", "the hosts to run, separated by commas (default all)")
		topicNames = flag.String("topics", "", "the topics to run, separated by commas (default all)")
		dir        = flag.String("cases", "conformance/cases", "the folder of cases")
		decisions  = flag.Int("decisions", 0, "the size of the topic \"generated\", whose answers the reference evaluator gives")
		growth     = flag.Bool("growth", false, "measure how cost grows with the input, and run no cases")
		partial    = flag.Bool("partial", false, "let the runner that follows the flags skip cases")
		printOnly  = flag.Bool("print", false, "print what a runner would read, and run nothing")
	)
	flag.Parse()
	log.SetFlags(0)
	topics, err := suite.Load(*dir)
	if err != nil {
		log.Fatal(err)
	}
	if *decisions > 0 {
		topics = append(topics, suite.Topic{Name: "generated", Cases: scenario.Corpus(*decisions)})
	}
	topics, err = pick(topics, *topicNames, func(t suite.Topic) string { return t.Name })
	if err != nil {
		log.Fatal("-topics: ", err)
	}
	hosts, err := pick(allHosts, *hostNames, func(h host) string { return h.name })
	if err != nil {
		log.Fatal("-hosts: ", err)
	}
	if flag.NArg() > 0 {
		hosts = []host{{name: "given", command: flag.Args(), partial: *partial}}
	}
	passed := true
	switch {
	case *printOnly:
		suite.Must(writeCases(os.Stdout, allCases(topics)))
	case *growth:
		passed = measureGrowth(os.Stdout, hosts)
	default:
		passed = runAll(os.Stdout, hosts, topics)
	}
	if !passed {
		os.Exit(1)
	}
}

// pick returns the items that a list names, or all of them for an empty list.
func pick[T any](items []T, list string, name func(T) string) (picked []T, err error) {
	var known []string
	for _, item := range items {
		known = append(known, name(item))
	}
	for _, wanted := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
		i := slices.Index(known, wanted)
		if i < 0 {
			return nil, fmt.Errorf("%q is none of %s", wanted, strings.Join(known, ", "))
		}
		picked = append(picked, items[i])
	}
	if picked == nil {
		return items, nil
	}
	return picked, nil
}
