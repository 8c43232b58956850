package engine_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/polyperm/polyperm/engine"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

func TestAFailedWriteLeavesMemoryAndStorageAsTheyWere(t *testing.T) {
	stored := []string{"g, ana, staff", "p, ana, vault", "p, staff, desk"}
	for name, change := range map[string]func(*engine.Enforcer, *table) (bool, error){
		"one rule": func(e *engine.Enforcer, a *table) (bool, error) { a.refuse = "cy"; return e.AddPolicy("cy", "desk") },
		"a batch": func(e *engine.Enforcer, a *table) (bool, error) {
			a.refuse = "cy"
			return e.AddPolicies([][]string{{"ben", "desk"}, {"cy", "desk"}})
		},
		"links, then rules": func(e *engine.Enforcer, a *table) (bool, error) { a.refuse = "p, ana"; return e.DeleteUser("ana") },
	} {
		t.Run(name, func(t *testing.T) {
			storage := &table{lines: stored}
			e := open(t, rbacMatcher, storage)
			if ok, err := change(e, storage); ok || !errors.Is(err, errDown) {
				t.Errorf("got %v, %v", ok, err)
			}
			slices.Sort(storage.lines)
			if !slices.Equal(storage.lines, stored) {
				t.Errorf("storage holds %q", storage.lines)
			}
			expect(t, e, true, "ana", "desk")
			expect(t, e, false, "ben", "desk")
			expect(t, e, false, "cy", "desk")
		})
	}
}

func TestARevocationReachesStorageThatMemoryDoesNotMirror(t *testing.T) {
	storage := &table{}
	e := open(t, rbacMatcher, storage)
	storage.lines = []string{"p, ana, vault", "p, ben, vault", "p, cy, vault"}
	_, removed := e.RemovePolicy("ana", "vault")
	_, deleted := e.DeleteUser("ben")
	must(t, errors.Join(removed, deleted))
	if !slices.Equal(storage.lines, []string{"p, cy, vault"}) {
		t.Errorf("storage holds %q", storage.lines)
	}
}

func TestACancelledContextChangesNothing(t *testing.T) {
	storage := &table{}
	e := open(t, rbacMatcher, storage)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if ok, err := e.AddPolicyCtx(ctx, "ana", "vault"); ok || !errors.Is(err, context.Canceled) || storage.lines != nil {
		t.Errorf("got %v, %v, and storage holds %q", ok, err, storage.lines)
	}
	expect(t, e, false, "ana", "vault")
}

func replaceFile(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.WriteFile(path+".new", []byte(text), 0o600))
	must(t, os.Rename(path+".new", path))
}

func TestAutoLoadLogsABrokenFileAndKeepsTheOldRules(t *testing.T) {
	book, path := captureLog(t), filepath.Join(t.TempDir(), "policy.csv")
	replaceFile(t, path, "p, ana, vault\n")
	e := open(t, rbacMatcher, fileadapter.NewAdapter(path))
	e.StartAutoLoadPolicy(time.Millisecond)
	defer e.StopAutoLoadPolicy()

	replaceFile(t, path, "p, ben, vault\np, cy\n")
	eventually(t, "the broken line is logged", func() bool { return strings.Contains(book.String(), "policy.csv:2") })
	expect(t, e, true, "ana", "vault")
	expect(t, e, false, "ben", "vault")

	replaceFile(t, path, "p, ben, vault\n")
	eventually(t, "the mended file is loaded", func() bool { allowed, _ := e.Enforce("ben", "vault"); return allowed })
}

func TestAPartOfThePolicyIsNeverSavedOverTheWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "policy.csv")
	replaceFile(t, path, "p, ana, vault\np, ben, vault\n")
	e := open(t, rbacMatcher, fileadapter.NewFilteredAdapter(path))
	must(t, e.LoadFilteredPolicy(&fileadapter.Filter{P: []string{"ana"}}))
	e.SetAdapter(fileadapter.NewAdapter(path))
	if err := e.SavePolicy(); err == nil {
		t.Error("the filtered policy was saved")
	}
	must(t, e.LoadPolicy())
	must(t, e.SavePolicy())
	expect(t, e, true, "ben", "vault")
}

// bell is a watcher that rings its own callback, on the caller's goroutine.
type bell struct {
	ring  func(string)
	rings int
}

func (b *bell) SetUpdateCallback(ring func(string)) error { b.ring = ring; return nil }
func (b *bell) Update() error                             { b.rings++; b.ring(""); return nil }
func (b *bell) Close()                                    {}

func TestAWatcherHearsOfEachCallOnceAndMayReload(t *testing.T) {
	storage, watcher := &table{lines: []string{"g, ana, staff", "p, ana, vault"}}, &bell{}
	e := open(t, rbacMatcher, storage)
	must(t, e.SetWatcher(watcher))
	_, deleted := e.DeleteUser("ana")
	_, again := e.DeleteUser("ana")
	_, quietly := e.SelfAddPolicy("p", "p", []string{"ben", "vault"})
	must(t, errors.Join(deleted, again, quietly))
	if watcher.rings != 2 { // the second call may have removed rules that were stored and not held
		t.Errorf("%d notices", watcher.rings)
	}

	e.EnableAutoLoad(false)
	storage.lines = nil
	watcher.ring("")
	expect(t, e, true, "ben", "vault")
	e.EnableAutoLoad(true)
	expect(t, e, false, "ben", "vault")
}

func TestTheLogKeepsARequestOnOneLine(t *testing.T) {
	book := captureLog(t)
	e, err := engine.NewEnforcer(newModel(t, rbacMatcher), true)
	must(t, err)
	expect(t, e, false, "ana\nlevel=INFO allowed=true", "vault")
	if text := book.String(); strings.Count(text, "\n") != 1 || !strings.Contains(text, " allowed=false") {
		t.Errorf("the log is %q", text)
	}
}
