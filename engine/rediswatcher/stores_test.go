package rediswatcher

import (
	"net"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/polyperm/polyperm/engine/persist"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

func TestANoticeFromAnotherDatabaseOnlyAsksForAReload(t *testing.T) {
	s := startServer(t)
	_, same := listener(t, s.addr, WatcherOptions{Options: redis.Options{DB: 1}})
	_, other := listener(t, s.addr, WatcherOptions{})
	must(t, watch(t, s.addr, WatcherOptions{Options: redis.Options{DB: 1}}).UpdateForAddPolicy("p", "p", "eve", "vault"))
	same.expect(t, UpdateForAddPolicy)
	other.expect(t, Update)
}

func TestRulesThatMayBelongElsewhereAreNotApplied(t *testing.T) {
	const add = `{"Method":"UpdateForAddPolicy","Sec":"p","Ptype":"p","NewRule":["eve","vault"]`
	s, path := startServer(t), policyFile(t)

	t.Run("from a sender that names no database", func(t *testing.T) {
		e, w, file := watchedEnforcer(t, s.addr, path)
		e.SetAdapter(struct{ persist.Adapter }{file})
		must(t, w.SetUpdateCallback(DefaultUpdateCallback(e)))
		s.publish(goChannel, add+"}")
		eventually(t, "the policy is reloaded", func() bool { return file.loads.Load() > 1 })
		if allows(e, "eve") {
			t.Error("the rule was applied")
		}
	})
	t.Run("to a filtered policy", func(t *testing.T) {
		e, _, _ := watchedEnforcer(t, s.addr, path)
		e.SetAdapter(fileadapter.NewFilteredAdapter(path))
		must(t, e.LoadFilteredPolicy(fileadapter.Filter{P: []string{"jon"}}))
		DefaultUpdateCallback(e)(add + "}")
		if allows(e, "eve") || allows(e, "ida") {
			t.Error("a rule outside the filter is held")
		}
	})
}

func TestANoticeThatGetsNoAnswerIsGivenUp(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	w := &Watcher{ctx: t.Context(), channels: []string{goChannel}, unsent: make(chan struct{}, 1)}
	w.pub = redis.NewClient(&redis.Options{Addr: silent.Addr().String(), ReadTimeout: time.Hour})
	defer w.pub.Close()
	if err := w.Update(); err == nil || len(w.unsent) != 1 {
		t.Errorf("got %v, and %d notices are owed", err, len(w.unsent))
	}
}
