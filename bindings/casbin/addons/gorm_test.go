package addons

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/casbin/casbin/v3"
	gormadapter "github.com/casbin/gorm-adapter/v3"
)

func gormEnforcer(t *testing.T) (*casbin.Enforcer, *gormadapter.Adapter) {
	adapter, err := gormadapter.NewAdapter("sqlite3", filepath.Join(t.TempDir(), "rules.db"))
	must(t, err)
	t.Cleanup(func() { _ = adapter.Close() })
	e, err := casbin.NewEnforcer(modelFile, adapter)
	must(t, err)
	changed(t)(e.AddPolicies([][]string{{"clerk", "/ledger/:id", "GET"}, {"auditor", "/audit", "GET"}}))
	changed(t)(e.AddRoleForUser("ana", "clerk"))
	return e, adapter
}

// heldAndStored checks a decision by the enforcer, and by a new one on its adapter.
func heldAndStored(t *testing.T, e *casbin.Enforcer, want bool, request ...any) {
	t.Helper()
	expect(t, e, want, request...)
	fresh, err := casbin.NewEnforcer(modelFile, e.GetAdapter())
	must(t, err)
	expect(t, fresh, want, request...)
}

func TestGormAdapter(t *testing.T) {
	e, _ := gormEnforcer(t)
	heldAndStored(t, e, true, "ana", "/ledger/7", "GET")
	changed(t)(e.UpdatePolicy([]string{"clerk", "/ledger/:id", "GET"}, []string{"clerk", "/ledger/:id", "PUT"}))
	must(t, e.SavePolicy())
	heldAndStored(t, e, false, "ana", "/ledger/7", "GET")
	heldAndStored(t, e, true, "ana", "/ledger/7", "PUT")
	changed(t)(e.AddPermissionForUser("ana", "/own", "GET"))
	changed(t)(e.DeleteUser("ana"))
	heldAndStored(t, e, false, "ana", "/ledger/7", "PUT")
	heldAndStored(t, e, false, "ana", "/own", "GET")

	must(t, e.LoadFilteredPolicy(gormadapter.Filter{V0: []string{"auditor"}}))
	expect(t, e, true, "auditor", "/audit", "GET")
	expect(t, e, false, "clerk", "/ledger/7", "PUT")
}

func TestGormAdaptersOwnTransactions(t *testing.T) {
	e, adapter := gormEnforcer(t)
	refused := errors.New("refused")
	grantAndFail := func(inside casbin.IEnforcer) error {
		changed(t)(inside.AddRoleForUser("ben", "auditor"))
		return refused
	}
	if err := adapter.Transaction(e, grantAndFail); !errors.Is(err, refused) {
		t.Fatalf("the transaction gave %v", err)
	}
	heldAndStored(t, e, false, "ben", "/audit", "GET")

	must(t, adapter.Transaction(e, func(inside casbin.IEnforcer) error {
		changed(t)(inside.DeleteRoleForUser("ana", "clerk"))
		must(t, adapter.Transaction(inside, grantAndFail))
		changed(t)(inside.AddRoleForUser("cy", "clerk"))
		return nil
	}))
	heldAndStored(t, e, false, "ana", "/ledger/7", "GET")
	heldAndStored(t, e, false, "ben", "/audit", "GET")
	heldAndStored(t, e, true, "cy", "/ledger/7", "GET")
}
