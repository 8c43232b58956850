package addons

import (
	"crypto/rand"
	"testing"

	"github.com/casbin/casbin/v2"
	redisadapter "github.com/casbin/redis-adapter/v3"
	rediswatcher "github.com/casbin/redis-watcher/v2"
)

func TestRedisAdapter(t *testing.T) {
	adapter, err := redisadapter.NewAdapterWithKey("tcp", redisAddress(t), "addons-"+rand.Text())
	must(t, err)
	stored := func() *casbin.Enforcer {
		fresh, err := casbin.NewEnforcer(modelFile, adapter)
		must(t, err)
		return fresh
	}
	fromFile, err := casbin.NewEnforcer(modelFile, policyFile)
	must(t, err)
	must(t, adapter.SavePolicy(fromFile.GetModel()))

	e := stored()
	expect(t, e, true, "ana", "/ledger/7", "GET")
	changed(t)(e.AddRoleForUser("ben", "auditor"))
	changed(t)(e.UpdatePolicy([]string{"auditor", "/audit", "GET"}, []string{"auditor", "/audit", "PUT"}))
	changed(t)(e.DeleteUser("ana"))
	expect(t, stored(), false, "ana", "/ledger/7", "GET")
	expect(t, stored(), false, "ben", "/audit", "GET")
	expect(t, stored(), true, "ben", "/audit", "PUT")

	must(t, e.LoadFilteredPolicy(&redisadapter.Filter{V0: []string{"clerk"}}))
	expect(t, e, true, "clerk", "/ledger/7", "GET")
	expect(t, e, false, "auditor", "/audit", "PUT")
}

func TestRedisWatcher(t *testing.T) {
	options := rediswatcher.WatcherOptions{Channel: "addons-" + rand.Text(), IgnoreSelf: true}
	watched := func() *casbin.Enforcer {
		e, err := casbin.NewEnforcer(modelFile, policyFile)
		must(t, err)
		watcher, err := rediswatcher.NewWatcher(redisAddress(t), options)
		must(t, err)
		t.Cleanup(watcher.Close)
		must(t, e.SetWatcher(watcher))
		must(t, watcher.SetUpdateCallback(rediswatcher.DefaultUpdateCallback(e)))
		return e
	}
	listener := watched()
	writer := watched()

	changed(t)(writer.AddRoleForUser("ben", "auditor"))
	eventually(t, listener, true, "ben", "/audit", "GET")
	changed(t)(writer.UpdatePolicy([]string{"auditor", "/audit", "GET"}, []string{"auditor", "/audit", "PUT"}))
	eventually(t, listener, true, "ben", "/audit", "PUT")
	expect(t, listener, false, "ben", "/audit", "GET")
	changed(t)(writer.DeleteUser("ana"))
	eventually(t, listener, false, "ana", "/ledger/7", "GET")
	changed(t)(writer.RemovePolicy("auditor", "/audit", "PUT"))
	eventually(t, listener, false, "ben", "/audit", "PUT")
}
