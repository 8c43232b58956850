// Gohost prints the rules of a SQLite table, after it has added those of a JSON file, if one is given.
//
//	gohost MODEL DATABASE [RULES]
package main

import (
	"encoding/json"
	"errors"
	"log"
	"os"
	"strings"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/gormadapter"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: gohost MODEL DATABASE [RULES]")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(model, database string, additions []string) error {
	table, err := gormadapter.NewAdapter("sqlite3", database)
	if err != nil {
		return err
	}
	e, err := engine.NewEnforcer(model, table)
	if err != nil {
		return err
	}
	for _, path := range additions {
		if err := store(e, path, strings.TrimSuffix(database, ".db")); err != nil {
			return err
		}
	}
	p, policyErr := e.GetPolicy()
	g, groupingErr := e.GetGroupingPolicy()
	if err := errors.Join(policyErr, groupingErr); err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(map[string][][]string{"p": p, "g": g})
}

// store adds the rules to the table, and saves them as stem.csv and stem.json too.
func store(e *engine.Enforcer, path, stem string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var rules struct{ P, G [][]string }
	if err := json.Unmarshal(data, &rules); err != nil {
		return err
	}
	if _, err := e.AddPolicies(rules.P); err != nil {
		return err
	}
	if _, err := e.AddGroupingPolicies(rules.G); err != nil {
		return err
	}
	for _, extension := range []string{".csv", ".json"} {
		e.SetAdapter(fileadapter.NewAdapter(stem + extension))
		if err := e.SavePolicy(); err != nil {
			return err
		}
	}
	return nil
}
