package migration

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/casbin/casbin/v3"

	"github.com/polyperm/polyperm/engine"
)

const (
	allow  = "allow"
	deny   = "deny"
	failed = "error"
)

var patience = flag.Duration("patience", 8*time.Minute, "how long a port may take over all trials")

type enforcer interface{ Enforce(...any) (bool, error) }

func answer(e enforcer, request []any) string {
	allowed, err := e.Enforce(request...)
	if err != nil {
		return failed
	} else if allowed {
		return allow
	}
	return deny
}

// answersOf takes a load that fails or panics for an error in every request.
func answersOf(tr trial, open func() (enforcer, error)) (answers []string, loaded bool) {
	for range tr.Requests {
		answers = append(answers, failed)
	}
	defer func() { _ = recover() }()
	e, err := open()
	if err != nil {
		return answers, false
	}
	for i, request := range tr.Requests {
		answers[i] = answer(e, request)
	}
	return answers, true
}

func ourAnswers(tr trial) (answers []string, loaded bool) {
	return answersOf(tr, func() (enforcer, error) { return engine.NewEnforcer(tr.ModelPath, tr.PolicyPath) })
}

// portAnswers asks the port itself. It skips the test if that is not installed, except in CI.
func portAnswers(t *testing.T, port string, trials []trial) (answers [][]string) {
	if port == "casbin" {
		for _, tr := range trials {
			theirs, _ := answersOf(tr, func() (enforcer, error) { return casbin.NewEnforcer(tr.ModelPath, tr.PolicyPath) })
			answers = append(answers, theirs)
		}
		return answers
	}
	ctx, cancel := context.WithTimeout(t.Context(), *patience)
	defer cancel()
	installed, cmd := "../../../node_modules/casbin", exec.CommandContext(ctx, "node", "node-casbin.mjs")
	if port == "pycasbin" {
		installed, cmd = "../../../.tools/python/tools", exec.CommandContext(ctx, "../../../.tools/python/bin/python", "pycasbin.py")
	}
	if _, err := os.Stat(installed); err != nil && os.Getenv("CI") != "true" {
		t.Skip(port + " is not installed; run make test-migration")
	}
	input, _ := json.Marshal(trials)
	var problems bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &problems
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &problems)
	}
	if err := json.Unmarshal(output, &answers); err != nil || len(answers) != len(trials) {
		t.Fatalf("%d answers to %d trials: %v", len(answers), len(trials), err)
	}
	return answers
}
