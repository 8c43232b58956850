package engine_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/persist"
)

// vault is a table with transactions, each of which works on a copy.
type vault struct {
	table
	failsToCommit bool
	commits       int
}

type vaultTransaction struct {
	of   *vault
	copy table
}

func (v *vault) BeginTransaction(context.Context) (persist.TransactionContext, error) {
	return &vaultTransaction{v, v.table}, nil
}

func (t *vaultTransaction) GetAdapter() persist.Adapter { return &t.copy }
func (t *vaultTransaction) Rollback() error             { return nil }

func (t *vaultTransaction) Commit() error {
	if t.of.failsToCommit {
		return errDown
	}
	t.of.lines = t.copy.lines
	t.of.commits++
	return nil
}

// noticeFunc is a watcher that runs a function for each notice.
type noticeFunc func() error

func (b noticeFunc) Update() error                      { return b() }
func (noticeFunc) SetUpdateCallback(func(string)) error { return nil }
func (noticeFunc) Close()                               {}

var vaultLines = []string{"p, ops, logs", "p, ops, keys", "g, ana, ops"}

func openVault(t *testing.T) (*engine.TransactionalEnforcer, *vault) {
	v := &vault{table: table{lines: slices.Clone(vaultLines)}}
	e, err := engine.NewTransactionalEnforcer(newModel(t, rbacMatcher), v)
	must(t, err)
	return e, v
}

func begin(t *testing.T, e *engine.TransactionalEnforcer) *engine.Transaction {
	tx, err := e.BeginTransaction(t.Context())
	must(t, err)
	return tx
}

// gives checks the results of a change, as in gives(t, true)(tx.AddPolicy(…)).
func gives(t *testing.T, want bool) func(bool, error) {
	return func(got bool, err error) {
		t.Helper()
		if got != want || err != nil {
			t.Fatalf("the change gave %v, %v; want %v", got, err, want)
		}
	}
}

func (v *vault) holds(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(v.lines, want) {
		t.Errorf("storage holds %q; want %q", v.lines, want)
	}
}

func handOver(t *testing.T, tx *engine.Transaction) {
	gives(t, true)(tx.RemoveGroupingPolicy("ana", "ops"))
	gives(t, true)(tx.AddGroupingPolicy("ben", "ops"))
	gives(t, true)(tx.UpdatePolicy([]string{"ops", "keys"}, []string{"ops", "mail"}))
}

func TestTransactionTakesEffectAtCommit(t *testing.T) {
	e, v := openVault(t)
	notices := 0
	must(t, e.SetWatcher(noticeFunc(func() error { notices++; return nil })))
	tx := begin(t, e)
	handOver(t, tx)
	gives(t, false)(tx.AddGroupingPolicy("ben", "ops"))
	gives(t, false)(tx.AddPolicies([][]string{{"ops", "mail"}}))
	if _, err := tx.AddPolicy("too short"); err == nil {
		t.Error("a bad rule was taken")
	}
	m, err := tx.GetBufferedModel()
	must(t, err)
	gives(t, true)(m.HasPolicy("g", "g", []string{"ben", "ops"}))
	must(t, m.AddPolicy("g", "g", []string{"eve", "ops"}))
	if tx.OperationCount() != 3 || notices != 0 || e.GetTransaction(tx.ID()) != tx {
		t.Errorf("%d operations and %d notices", tx.OperationCount(), notices)
	}
	expect(t, e.Enforcer, true, "ana", "keys")
	v.holds(t, vaultLines...)

	must(t, tx.Commit())
	expect(t, e.Enforcer, false, "ana", "logs")
	expect(t, e.Enforcer, false, "eve", "logs")
	expect(t, e.Enforcer, true, "ben", "mail")
	v.holds(t, "p, ops, logs", "g, ben, ops", "p, ops, mail")
	if !tx.IsCommitted() || e.IsTransactionActive(tx.ID()) || notices != 1 || v.commits != 1 {
		t.Errorf("%d notices and %d commits", notices, v.commits)
	}
	if _, err := tx.AddPolicy("ops", "late"); err == nil || tx.Commit() == nil || tx.Rollback() == nil {
		t.Error("a transaction that has ended took a call")
	}
}

func TestTransactionThatFailsChangesNothing(t *testing.T) {
	for name, fail := range map[string]func(*vault, context.CancelFunc) error{
		"the function": func(*vault, context.CancelFunc) error { return errDown },
		"a panic":      func(*vault, context.CancelFunc) error { panic(errDown) },
		"a write":      func(v *vault, _ context.CancelFunc) error { v.refuse = "mail"; return nil },
		"the commit":   func(v *vault, _ context.CancelFunc) error { v.failsToCommit = true; return nil },
		"the context":  func(_ *vault, cancel context.CancelFunc) error { cancel(); return nil },
	} {
		t.Run(name, func(t *testing.T) {
			e, v := openVault(t)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var used *engine.Transaction
			var err error
			defer func() {
				if recover() == nil && err == nil || !used.IsRolledBack() {
					t.Error("the transaction did not fail")
				}
				expect(t, e.Enforcer, true, "ana", "keys")
				expect(t, e.Enforcer, false, "ben", "logs")
				v.holds(t, vaultLines...)
			}()
			err = e.WithTransaction(ctx, func(tx *engine.Transaction) error {
				used = tx
				handOver(t, tx)
				return fail(v, cancel)
			})
		})
	}
}

func TestCommitKeepsARevocationMadeMeanwhile(t *testing.T) {
	e, v := openVault(t)
	tx := begin(t, e)
	gives(t, true)(tx.AddPolicy("cy", "logs"))
	gives(t, true)(e.DeleteRoleForUser("ana", "ops"))
	e.EnableAutoSave(false)
	must(t, tx.Commit())
	expect(t, e.Enforcer, false, "ana", "logs")
	v.holds(t, "p, ops, logs", "p, ops, keys", "p, cy, logs")
	if v.commits != 1 {
		t.Errorf("%d commits", v.commits)
	}
}

func TestTransactionRemovesARuleThatOnlyStorageHolds(t *testing.T) {
	e, v := openVault(t)
	v.lines = append(v.lines, "g, eve, ops")
	tx := begin(t, e)
	gives(t, false)(tx.RemoveGroupingPolicy("eve", "ops"))
	must(t, tx.Commit())
	v.holds(t, vaultLines...)
}

func TestTransactionConflicts(t *testing.T) {
	for name, meanwhile := range map[string]func(*engine.Enforcer) (bool, error){
		"the removed link is gone": func(e *engine.Enforcer) (bool, error) { return e.DeleteUser("ana") },
		"the old rule is gone":     func(e *engine.Enforcer) (bool, error) { return e.RemovePolicy("ops", "keys") },
		"the new rule is there":    func(e *engine.Enforcer) (bool, error) { return e.AddPolicy("ops", "mail") },
	} {
		e, v := openVault(t)
		tx := begin(t, e)
		handOver(t, tx)
		gives(t, true)(meanwhile(e.Enforcer))
		before := slices.Clone(v.lines)
		var conflict *engine.ConflictError
		if err := tx.Commit(); !errors.As(err, &conflict) || len(conflict.Operation.Rules) != 1 || !tx.IsRolledBack() {
			t.Errorf("%s: Commit gave %v", name, err)
		}
		expect(t, e.Enforcer, false, "ben", "logs")
		v.holds(t, before...)
	}
}

func TestTransactionIsCommittedThoughItsNoticeFails(t *testing.T) {
	e, _ := openVault(t)
	must(t, e.SetWatcher(noticeFunc(func() error { return errDown })))
	tx := begin(t, e)
	handOver(t, tx)
	if err := tx.Commit(); !errors.Is(err, errDown) || !tx.IsCommitted() {
		t.Errorf("Commit gave %v", err)
	}
}

func TestConcurrentTransactionsAllCount(t *testing.T) {
	e, v := openVault(t)
	var group sync.WaitGroup
	for i := range 16 {
		tx := begin(t, e)
		gives(t, true)(tx.AddGroupingPolicy(strconv.Itoa(i), "ops"))
		group.Go(func() {
			if err := tx.Commit(); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if links, _ := e.GetGroupingPolicy(); len(links) != 17 || len(v.lines) != 19 {
		t.Errorf("memory holds %v, and storage %v", links, v.lines)
	}
}

func TestTransactionsNeedAnAdapterThatHasThem(t *testing.T) {
	e := &engine.TransactionalEnforcer{Enforcer: open(t, rbacMatcher, &table{})}
	var coded *engine.Error
	if _, err := e.BeginTransaction(t.Context()); !errors.As(err, &coded) || coded.Code != engine.CodeStorage {
		t.Errorf("BeginTransaction gave %v", err)
	}
}
