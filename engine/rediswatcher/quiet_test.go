package rediswatcher

import (
	"testing"
	"time"
)

func TestAnsweredPingsKeepTheRulesCurrent(t *testing.T) {
	defer func(usual time.Duration) { silence = usual }(silence)
	silence = 200 * time.Millisecond
	redis := startServer(t)
	e, _, _ := watchedEnforcer(t, redis.addr, policyFile(t))
	must(t, e.LoadPolicy())
	loaded := e.Status().CurrentAt
	eventually(t, "a later time", func() bool { return e.Status().CurrentAt.After(loaded) })
	redis.kill()
	killed := time.Now()
	must(t, e.SetMaxStaleness(time.Second))
	eventually(t, "staleness", func() bool { return e.Status().Stale && time.Since(killed) > time.Second })
	must(t, e.SetMaxStaleness(10*time.Second))
	redis.start()
	eventually(t, "recovery", func() bool { return e.Status().CurrentAt.After(killed) })
}
