package addons

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/casbin/casbin/v3"
	"github.com/casbin/casbin/v3/persist"
	casbingorm "github.com/casbin/gorm-adapter/v3"
	polypermgorm "github.com/polyperm/polyperm/engine/gormadapter"
)

func TestTransactionalEnforcer(t *testing.T) {
	theirs, err := casbingorm.NewAdapter("sqlite3", filepath.Join(t.TempDir(), "rules.db"))
	must(t, err)
	defer theirs.Close()
	ours, err := polypermgorm.NewAdapter("sqlite3", filepath.Join(t.TempDir(), "rules.db"))
	must(t, err)
	defer ours.Close()
	for name, adapter := range map[string]persist.Adapter{"Casbin's adapter": theirs, "polyperm's adapter": ours} {
		t.Run(name, func(t *testing.T) { testTransactions(t, adapter) })
	}
}

func testTransactions(t *testing.T, adapter persist.Adapter) {
	e, err := casbin.NewTransactionalEnforcer(modelFile, adapter)
	must(t, err)
	get, put := []string{"clerk", "/ledger/:id", "GET"}, []string{"clerk", "/ledger/:id", "PUT"}
	must(t, e.WithTransaction(t.Context(), func(tx *casbin.Transaction) error {
		changed(t)(tx.AddPolicies([][]string{get, {"auditor", "/audit", "GET"}}))
		changed(t)(tx.AddGroupingPolicy("ana", "clerk"))
		changed(t)(tx.AddGroupingPolicy("ben", "clerk"))
		changed(t)(tx.RemoveGroupingPolicy("ben", "clerk"))
		changed(t)(tx.UpdatePolicy(get, put))
		heldAndStored(t, e.Enforcer, false, "ana", "/ledger/7", "PUT")
		return nil
	}))
	heldAndStored(t, e.Enforcer, true, "ana", "/ledger/7", "PUT")
	heldAndStored(t, e.Enforcer, false, "ana", "/ledger/7", "GET")
	heldAndStored(t, e.Enforcer, false, "ben", "/ledger/7", "PUT")

	err = e.WithTransaction(t.Context(), func(tx *casbin.Transaction) error {
		changed(t)(tx.AddGroupingPolicy("ben", "auditor"))
		changed(t)(tx.UpdatePolicy(put, get))
		changed(t)(e.RemovePolicy(put))
		return nil
	})
	var conflict *casbin.ConflictError
	if !errors.As(err, &conflict) {
		t.Errorf("the transaction gave %v", err)
	}
	heldAndStored(t, e.Enforcer, false, "ben", "/audit", "GET")
	heldAndStored(t, e.Enforcer, false, "ana", "/ledger/7", "GET")
}
