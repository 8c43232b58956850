package engine_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/polyperm/polyperm/engine"
)

func openFirst(t *testing.T) (e *engine.Enforcer, policy string) {
	t.Helper()
	policy = filepath.Join(t.TempDir(), "policy.csv")
	must(t, os.WriteFile(policy, []byte("p, ana, /logs, read, allow\n"), 0o600))
	e, err := engine.NewEnforcer("../examples/first/model.conf", policy)
	must(t, err)
	return e, policy
}

func errorIn[T any](_ T, err error) error { return err }

func TestABadRowShowsAndThenFailsEveryAnswerClosed(t *testing.T) {
	e, policy := openFirst(t)
	first := e.Status()
	must(t, os.WriteFile(policy, []byte("p, ana\n"), 0o600))
	_ = e.LoadPolicy()
	if s := e.Status(); !s.Failing || s.Failures != 1 || s.Rules != 1 || !s.CurrentAt.Equal(first.CurrentAt) || !strings.Contains(s.LastError, "csv:1") {
		t.Fatalf("got %+v", s)
	}
	must(t, e.SetMaxStaleness(time.Hour))
	expect(t, e, true, "ana", "/logs", "read")
	must(t, e.SetMaxStaleness(time.Nanosecond))
	eventually(t, "staleness", func() bool { return e.Status().Stale })
	for i, err := range []error{
		errorIn(e.Enforce("ana", "/logs", "read")),
		errorIn(e.EnforceWithMatcher("true", "ana", "/logs", "read")),
		errorIn(e.BatchEnforce([][]any{{"ana", "/logs", "read"}})),
		errorIn(e.Explain("ana", "/logs", "read")),
		errorIn(e.Where("ana", engine.Unknown, "read")),
		errorIn(e.ListAllowed(engine.Unknown, "/logs", "read")),
		errorIn(e.GetImplicitUsersForPermission("/logs", "read")),
	} {
		var failure *engine.Error
		if !errors.As(err, &failure) || failure.Code != engine.CodeStale {
			t.Errorf("answer %d: got %v", i, err)
		}
	}
	if e.SetMaxStaleness(-time.Nanosecond) == nil {
		t.Error("a negative staleness was taken")
	}
}

func TestHooks(t *testing.T) {
	e, _ := openFirst(t)
	log := captureLog(t)
	var heard []string
	e.SetDecisionHook(func(d engine.DecisionEvent) {
		heard = append(heard, fmt.Sprint(d.Request, d.Allowed, d.Rule, d.Err != nil))
		panic("broken hook")
	})
	e.SetChangeHook(func(c engine.ChangeEvent) {
		if c.Kind == "add" {
			must(t, errorIn(e.DeleteUser("ben")))
		}
		heard = append(heard, fmt.Sprint(c.Kind, c.Rules))
	})
	expect(t, e, true, "ana", "/logs", "read")
	_, _ = e.BatchEnforce([][]any{{"ana"}})
	must(t, errorIn(e.AddRoleForUser("ben", "ana")))
	e.EnableEnforce(true)
	must(t, e.LoadPolicy())
	e.ClearPolicy()
	want := []string{"[ana /logs read] true [ana /logs read allow] false", "[ana] false [] true", "add[[ben ana]]", "remove[[ben ana]]", "load[]", "load[]"}
	if !slices.Equal(heard, want) || !strings.Contains(log.String(), "broken hook") {
		t.Errorf("heard %q, and logged %s", heard, log)
	}
}
