package rediswatcher

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/polyperm/polyperm/engine/internal/servicetest"
)

func TestEveryPortHearsUs(t *testing.T) {
	s := startServer(t)
	subscription := s.client.Subscribe(t.Context(), "/casbin", "casbin")
	defer subscription.Close()
	for range 2 {
		_, err := subscription.Receive(t.Context())
		must(t, err)
	}
	w, err := NewPublishWatcher(s.addr, WatcherOptions{LocalID: "x"})
	must(t, err)
	must(t, w.(*Watcher).UpdateForAddPolicy("p", "p", "a", "b"))
	opening := strings.TrimSuffix(goAdd, "}")
	for _, want := range []string{"/casbin " + opening + `,"Database":0}`, "casbin " + opening + `,"Copy":true,"Database":0}`} {
		message, err := subscription.ReceiveMessage(t.Context())
		must(t, err)
		if got := message.Channel + " " + message.Payload; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	w.Close()
	w.Close()
	if w.Update() == nil {
		t.Error("a closed watcher published")
	}
}

func TestWeHearEveryPortOnce(t *testing.T) {
	s := startServer(t)
	sender, own := listener(t, s.addr, WatcherOptions{IgnoreSelf: true})
	_, both := listener(t, s.addr, WatcherOptions{})
	_, nodeOnly := listener(t, s.addr, WatcherOptions{Channel: "casbin"})
	must(t, sender.UpdateForRemovePolicy("p", "p", "a"))
	s.publish("/casbin", `{"method": "UpdateForAddPolicy", "ID": "py", "sec": "p", "ptype": "p", "params": [[["a", "b"]]]}`)
	s.publish("casbin", "casbin rules updated")
	both.expect(t, UpdateForRemovePolicy, UpdateForAddPolicy, Update)
	own.expect(t, UpdateForAddPolicy, Update)
	nodeOnly.expect(t, UpdateForRemovePolicy, Update)
}

func TestOwnChangeIsNotMadeAgain(t *testing.T) {
	w, in := listener(t, startServer(t).addr, WatcherOptions{})
	must(t, w.UpdateForAddPolicy("p", "p", "a"))
	must(t, w.Update())
	var e fakeEnforcer
	callback := DefaultUpdateCallback(&e)
	callback(in.next(t).String())
	callback(in.next(t).String())
	if len(e.calls) != 1 || e.calls[0] != "reload" {
		t.Errorf("got %v", e.calls)
	}
}

func TestRestart(t *testing.T) {
	s := startServer(t)
	_, in := listener(t, s.addr, WatcherOptions{})
	for range 2 {
		s.kill()
		s.start()
		in.expect(t, Update)
		s.publish("/casbin", goAdd)
		in.expect(t, UpdateForAddPolicy)
	}
}

func TestConnectionThatFallsSilent(t *testing.T) {
	defer func(usual time.Duration) { silence = usual }(silence)
	silence = 100 * time.Millisecond
	s := startServer(t)
	proxy := servicetest.NewProxy(t, s.addr)
	_, in := listener(t, proxy.Addr, WatcherOptions{})
	// A ping and its answer carry the time.
	noticeOrPing := regexp.MustCompile(`message|\$13\r\n\d{13}\r\n`)
	proxy.Judge(func(_ bool, data []byte) servicetest.Verdict {
		if noticeOrPing.Match(data) {
			return servicetest.Lose
		}
		return servicetest.Pass
	})
	s.publish("/casbin", goAdd)
	in.expect(t, Update)
}

func TestUnsentNoticeIsMadeUpFor(t *testing.T) {
	s := startServer(t)
	proxy := servicetest.NewProxy(t, s.addr)
	_, in := listener(t, s.addr, WatcherOptions{})
	sender := watch(t, proxy.Addr, WatcherOptions{})
	proxy.Judge(func(bool, []byte) servicetest.Verdict { return servicetest.Cut })
	if sender.UpdateForRemovePolicy("p", "p", "a") == nil {
		t.Fatal("published with no connection")
	}
	proxy.Judge(nil)
	in.expect(t, Update)
}

func TestNoticesThatCannotWaitBecomeAReload(t *testing.T) {
	w := watch(t, startServer(t).addr, WatcherOptions{})
	w.hear(goAdd) // before there is a callback
	in, resume := make(inbox), make(chan struct{})
	must(t, w.SetUpdateCallback(func(text string) { in.put(text); <-resume }))
	in.expect(t, Update)
	for range mostQueued + 2 {
		w.hear(goAdd)
	}
	close(resume)
	in.expect(t, Update, UpdateForAddPolicy)
}

func TestCallbackMayPanicOrClose(t *testing.T) {
	s := startServer(t)
	w, in := watch(t, "", WatcherOptions{SubClient: s.client, PubClient: s.client}), make(inbox, 2)
	must(t, w.SetUpdateCallback(func(text string) {
		if read(text).Method == Update {
			panic("a faulty callback")
		}
		w.Close()
		in.put(text)
	}))
	s.publish("casbin", "first")
	s.publish("casbin", goAdd)
	in.expect(t, UpdateForAddPolicy)
	eventually(t, "the watcher unsubscribes and leaves the client open", func() bool {
		counts, err := s.client.PubSubNumSub(t.Context(), "casbin").Result()
		return err == nil && counts["casbin"] == 0
	})
}

func TestWrongPassword(t *testing.T) {
	s := startServer(t, "--requirepass", "right")
	watch(t, s.addr, WatcherOptions{Options: redis.Options{Password: "right"}})
	if w, err := NewWatcher(s.addr, WatcherOptions{Options: redis.Options{Password: "wrong"}}); w != nil || err == nil {
		t.Errorf("got %v, %v", w, err)
	}
}

func TestCluster(t *testing.T) {
	s := startServer(t, "--cluster-enabled", "yes", "--cluster-port", freePort(t), "--cluster-announce-ip", "127.0.0.1")
	must(t, s.client.ClusterAddSlotsRange(t.Context(), 0, 16383).Err())
	in := make(inbox, 2)
	w, err := NewWatcherWithCluster(s.addr, WatcherOptions{OptionalUpdateCallback: in.put})
	must(t, err)
	defer w.Close()
	must(t, w.Update())
	in.expect(t, Update)
}
