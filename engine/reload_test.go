package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/internal/hook"
	"github.com/polyperm/polyperm/engine/model"
	"github.com/polyperm/polyperm/engine/persist"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

// scripted is a table whose next loads a test can take over.
type scripted struct {
	table
	next chan func(model.Model) error
}

func (a *scripted) LoadPolicy(m model.Model) error {
	select {
	case load := <-a.next:
		return load(m)
	default:
		return a.table.LoadPolicy(m)
	}
}

func watched(t *testing.T, lines ...string) (*engine.Enforcer, *scripted, *bell) {
	captureLog(t)
	storage, watcher := &scripted{table{lines: lines}, make(chan func(model.Model) error, 9)}, &bell{}
	e := open(t, rbacMatcher, storage)
	must(t, e.SetWatcher(watcher))
	return e, storage, watcher
}

func TestAFailedReloadIsTriedAgainWithNoFurtherNotice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, storage, watcher := watched(t, "p, ana, vault")
		storage.lines = nil
		for range 8 {
			storage.next <- func(model.Model) error { return errDown }
		}
		watcher.ring("")
		expect(t, e, true, "ana", "vault")
		time.Sleep(10 * time.Second)
		expect(t, e, false, "ana", "vault")
	})
}

func TestASilentReloadIsGivenUpAndItsLateRulesAreDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, storage, watcher := watched(t, "p, ana, vault")
		storage.lines = nil
		storage.next <- func(m model.Model) error {
			time.Sleep(time.Hour)
			return persist.LoadPolicyLine("p, ana, vault", m)
		}
		go watcher.ring("")
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		began := time.Now()
		_, err := e.RemovePolicyCtx(ctx, "ana", "vault")
		if !errors.Is(err, context.DeadlineExceeded) || time.Since(began) != time.Second {
			t.Errorf("behind the reload, a removal gave %v after %v", err, time.Since(began))
		}
		time.Sleep(25 * time.Second)
		expect(t, e, false, "ana", "vault")
		time.Sleep(2 * time.Hour)
		expect(t, e, false, "ana", "vault")
	})
}

func TestASlowReloadThatMakesProgressGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, storage, watcher := watched(t)
		storage.next <- func(m model.Model) (err error) {
			for i := range 20 {
				time.Sleep(15 * time.Second)
				err = errors.Join(err, persist.LoadPolicyLine(fmt.Sprint("p, ana, ", i), m))
			}
			return err
		}
		watcher.ring("")
		expect(t, e, true, "ana", "19")
	})
}

func TestAReloadKeepsTheFilters(t *testing.T) {
	path, watcher := filepath.Join(t.TempDir(), "policy.csv"), &bell{}
	replaceFile(t, path, "p, ana, old\np, ben, old\np, cy, old\n")
	e := open(t, rbacMatcher, fileadapter.NewFilteredAdapter(path))
	must(t, e.SetWatcher(watcher))
	watcher.ring("")
	expect(t, e, false, "cy", "old")
	filter := &fileadapter.Filter{P: []string{"ana"}}
	must(t, e.LoadFilteredPolicy(filter))
	filter.P[0] = "ben"
	must(t, e.LoadIncrementalFilteredPolicy(filter))
	replaceFile(t, path, "p, ana, new\np, ben, new\np, cy, new\n")
	watcher.ring("")
	if rules, _ := e.GetPolicy(); fmt.Sprint(rules) != "[[ana new] [ben new]]" || !e.IsFiltered() {
		t.Errorf("the rules are %v", rules)
	}
}

func TestAnAutomaticReloadTakesNoHalfWrittenFile(t *testing.T) {
	book, path, watcher := captureLog(t), filepath.Join(t.TempDir(), "policy.csv"), &bell{}
	replaceFile(t, path, "p, ana, vault\n")
	e := open(t, rbacMatcher, fileadapter.NewAdapter(path))
	must(t, e.SetWatcher(watcher))
	must(t, os.WriteFile(path, []byte("\ufeff\n"), 0o600))
	watcher.ring("")
	expect(t, e, true, "ana", "vault")
	if !strings.Contains(book.String(), "the file is empty") {
		t.Errorf("the log is %q", book.String())
	}
	replaceFile(t, path, "p, ben, vault\n")
	eventually(t, "the whole file is loaded", func() bool { allowed, _ := e.Enforce("ben", "vault"); return allowed })
}

// rewritten is a file that its writer goes on with during the first reload.
type rewritten struct {
	*fileadapter.Adapter
	meanwhile atomic.Pointer[func()]
}

func (a *rewritten) LoadPolicy(m model.Model) error {
	if write := a.meanwhile.Swap(nil); write != nil {
		defer (*write)()
	}
	return a.Adapter.LoadPolicy(m)
}

func TestAFileThatIsStillChangingIsNotTaken(t *testing.T) {
	captureLog(t)
	path, watcher := filepath.Join(t.TempDir(), "policy.csv"), &bell{}
	replaceFile(t, path, "p, ana, vault\n")
	file := &rewritten{Adapter: fileadapter.NewAdapter(path)}
	e := open(t, rbacMatcher, file)
	must(t, e.SetWatcher(watcher))
	replaceFile(t, path, "p, ben, va")
	finish := func() { _ = os.WriteFile(path, []byte("p, ben, vault\n"), 0o600) }
	file.meanwhile.Store(&finish)
	watcher.ring("")
	expect(t, e, false, "ben", "va")
	eventually(t, "the whole file is loaded", func() bool { allowed, _ := e.Enforce("ben", "vault"); return allowed })
}

func TestLastLineIsWrittenAndDemanded(t *testing.T) {
	path := filepath.Join(t.TempDir(), "policy.csv")
	replaceFile(t, path, "p, ana, vault\n")
	e := open(t, rbacMatcher, fileadapter.NewFilteredAdapter(path))
	must(t, e.LoadPolicy())
	must(t, e.Configure(`{"lastLine": "# end"}`))
	if err := e.LoadPolicy(); err == nil || !strings.Contains(err.Error(), "# end") {
		t.Errorf("a file without the line gave %v", err)
	}
	must(t, e.SavePolicy())
	must(t, e.LoadPolicy())
	if text, _ := os.ReadFile(path); string(text) != "p, ana, vault\n# end\n" {
		t.Errorf("the file is %q", text)
	}
}

func TestARollbackKeepsWhatWasHeardMeanwhile(t *testing.T) {
	e, storage, watcher := watched(t, "p, ana, vault", "p, ben, vault", "p, cy, vault")
	hooks, _ := hook.OfEnforcer(e)
	e.EnableAutoSave(false)
	end := hooks.Begin()
	storage.lines = storage.lines[1:]
	watcher.ring("")
	_, heard := hooks.Memory().SelfRemovePolicy("p", "p", []string{"ben", "vault"})
	_, own := e.RemovePolicy("cy", "vault")
	must(t, errors.Join(heard, own, end(false)))
	if rules, _ := e.GetPolicy(); fmt.Sprint(rules, watcher.rings) != "[[cy vault]] 0" {
		t.Errorf("the rules are %v, after %d notices", rules, watcher.rings)
	}
}

func TestAnEditOfAModelKeepsItsOrderAndCountsInAnOlderOne(t *testing.T) {
	m := newModel(t, rbacMatcher)
	m.AddDef("p", "p", "sub, obj, eft")
	m.AddDef("e", "e", "priority(p.eft) || deny")
	e, err := engine.NewEnforcer(m, &table{lines: []string{"p, ana, vault, allow", "p, ben, vault, allow"}})
	must(t, err)
	older := e.GetModel()["p"]["p"]
	_, removed := e.RemovePolicy("ben", "vault", "allow")
	_, added := e.AddPolicy("cy", "vault", "allow")
	must(t, errors.Join(removed, added))
	e.GetModel()
	older.Policy = slices.Concat([][]string{{"ana", "vault", "deny"}}, older.Policy)
	expect(t, e, false, "ana", "vault")
	if rules, _ := e.GetPolicy(); fmt.Sprint(rules) != "[[ana vault deny] [ana vault allow] [cy vault allow]]" {
		t.Errorf("the rules are %v", rules)
	}
}

func TestASaveDoesNotWriteToAModelThatOthersRead(t *testing.T) {
	e := open(t, rbacMatcher, "p, ana, vault\ng, ben, ana")
	var both sync.WaitGroup
	both.Go(func() {
		for range 200 {
			if err := e.SavePolicy(); err != nil {
				t.Error(err)
			}
		}
	})
	for range 200 {
		if text, err := engine.CasbinJsGetPermissionForUser(e, "ana"); err != nil || !strings.Contains(text, `["p","ana","vault"]`) {
			t.Fatalf("got %s, %v", text, err)
		}
	}
	both.Wait()
}
