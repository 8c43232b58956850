package rediswatcher

import (
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

// countingFile is a policy file that counts loads and single writes.
type countingFile struct {
	*fileadapter.Adapter
	loads, writes atomic.Int32
}

func (f *countingFile) LoadPolicy(m model.Model) error {
	defer f.loads.Add(1)
	return f.Adapter.LoadPolicy(m)
}

func (f *countingFile) AddPolicy(string, string, []string) error {
	f.writes.Add(1)
	return nil
}

func policyFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "policy.csv")
	must(t, os.WriteFile(path, []byte("p, ida, vault\ng, ida, clerks\n"), 0o600))
	return path
}

func watchedEnforcer(t *testing.T, addr, path string) (*engine.Enforcer, *Watcher, *countingFile) {
	m := model.NewModel()
	for key, value := range map[string]string{
		"r": "sub, obj", "p": "sub, obj", "g": "_, _", "e": "some(where (p.eft == allow))", "m": "g(r.sub, p.sub) && r.obj == p.obj",
	} {
		m.AddDef(key, key, value)
	}
	file, w := &countingFile{Adapter: fileadapter.NewAdapter(path)}, watch(t, addr, WatcherOptions{})
	e, err := engine.NewEnforcer(m, file)
	must(t, err)
	must(t, e.SetWatcher(w))
	return e, w, file
}

func allows(e *engine.Enforcer, name string) bool {
	allowed, _ := e.Enforce(name, "vault")
	return allowed
}

func errorOf(_ bool, err error) error { return err }

func TestReloadWithNoCallback(t *testing.T) {
	s, path := startServer(t), policyFile(t)
	writer, _, own := watchedEnforcer(t, s.addr, path)
	reader, _, _ := watchedEnforcer(t, s.addr, path)
	must(t, errorOf(writer.AddPolicy("jon", "vault")))
	must(t, writer.SavePolicy())
	eventually(t, "the reader has the new rule", func() bool { return allows(reader, "jon") })
	if loads := own.loads.Load(); loads != 1 {
		t.Errorf("the writer loaded %d times, and could have lost its unsaved rule", loads)
	}
}

func TestRevocationWhileRedisAndStorageAreDown(t *testing.T) {
	s, path := startServer(t), policyFile(t)
	e, _, file := watchedEnforcer(t, s.addr, path)
	s.kill()
	must(t, os.Remove(path))
	s.start()
	eventually(t, "a reload has failed", func() bool { return file.loads.Load() > 1 })
	if !allows(e, "ida") {
		t.Error("the old rules did not stay")
	}
	must(t, os.WriteFile(path, []byte("p, jon, vault\n"), 0o600))
	eventually(t, "the rule is revoked", func() bool { return !allows(e, "ida") })
}

func TestChangesWithoutReloading(t *testing.T) {
	s, path := startServer(t), policyFile(t)
	writer, _, _ := watchedEnforcer(t, s.addr, path)
	reader, w, file := watchedEnforcer(t, s.addr, path)
	must(t, w.SetUpdateCallback(DefaultUpdateCallback(reader)))
	must(t, errorOf(writer.AddPolicies([][]string{{"a", "1"}, {"b", "2"}, {"c", "3"}, {"d", "4"}})))
	must(t, errorOf(writer.UpdatePolicy([]string{"a", "1"}, []string{"a", "9"})))
	must(t, errorOf(writer.UpdatePolicies([][]string{{"d", "4"}}, [][]string{{"d", "8"}})))
	must(t, errorOf(writer.RemovePolicy("b", "2")))
	must(t, errorOf(writer.RemovePolicies([][]string{{"c", "3"}})))
	must(t, errorOf(writer.DeleteUser("ida")))
	must(t, errorOf(writer.AddPolicy("last", "vault")))
	eventually(t, "the last change arrives", func() bool { return allows(reader, "last") })
	rules, _ := reader.GetPolicy()
	links, _ := reader.GetGroupingPolicy()
	if got := fmt.Sprint(rules, links, file.loads.Load(), file.writes.Load()); got != "[[a 9] [d 8] [last vault]] [] 1 0" {
		t.Errorf("rules, links, loads and writes: %s", got)
	}
}

func TestACallbackMadeBeforeInitDoesNotStore(t *testing.T) {
	var e engine.Enforcer
	callback := DefaultUpdateCallback(&e)
	m, err := model.NewModelFromString("[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n" +
		"[role_definition]\ng = _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = r.sub == p.sub")
	must(t, err)
	file := &countingFile{Adapter: fileadapter.NewAdapter(policyFile(t))}
	must(t, e.InitWithModelAndAdapter(m, file))
	callback(`{"Method":"UpdateForAddPolicy","Sec":"p","Ptype":"p","NewRule":["jon","vault"]}`)
	if !allows(&e, "jon") || file.writes.Load() != 0 {
		t.Errorf("allowed is %v, after %d writes", allows(&e, "jon"), file.writes.Load())
	}
}

func TestOnlyTheWatcherItselfIsGivenAReload(t *testing.T) {
	var e engine.Enforcer
	w := watch(t, startServer(t).addr, WatcherOptions{})
	must(t, e.SetWatcher(struct{ *Watcher }{w}))
	if _, _, reload := w.take(); reload != nil {
		t.Error("a WatcherEx of the caller's own was given a reload")
	}
	must(t, e.SetWatcher(w))
	if _, _, reload := w.take(); reload == nil {
		t.Error("the watcher was given no reload")
	}
}

func TestAWatcherThatEmbedsANilOneIsAccepted(t *testing.T) {
	var e engine.Enforcer
	must(t, e.SetWatcher(struct{ *Watcher }{}))
}

func TestATypeThatEmbedsAnEnforcerAndAWatcherDoesNotStore(t *testing.T) {
	m, err := model.NewModelFromString("[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n" +
		"[role_definition]\ng = _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = r.sub == p.sub")
	must(t, err)
	file := &countingFile{Adapter: fileadapter.NewAdapter(policyFile(t))}
	e, err := engine.NewEnforcer(m, file)
	must(t, err)
	both := struct {
		*engine.Enforcer
		*Watcher
	}{Enforcer: e}
	DefaultUpdateCallback(both)(`{"Method":"UpdateForAddPolicy","Sec":"p","Ptype":"p","NewRule":["jon","vault"]}`)
	if !allows(e, "jon") || file.writes.Load() != 0 {
		t.Errorf("allowed is %v, after %d writes", allows(e, "jon"), file.writes.Load())
	}
}
