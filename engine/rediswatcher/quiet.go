package rediswatcher

import (
	"strconv"
	"time"
)

// Each ping carries the time at which it was sent. Redis answers it after every notice that was
// published before, so the answer shows that those have all been heard.

func pingPayload() string { return strconv.FormatInt(time.Now().UnixMilli(), 10) }

// noteGap notes that only a load which begins from now on makes the rules current.
func (w *Watcher) noteGap() { w.since.Store(time.Now().UnixMilli()) }

// noteAnswer queues the answer to a ping behind the notices that came before it.
func (w *Watcher) noteAnswer(payload string) {
	if sent, err := strconv.ParseInt(payload, 10, 64); err == nil {
		w.set(func() { w.answered = sent })
	}
}

// tellQuiet tells the enforcer of the latest answer, once every notice has been delivered.
func (w *Watcher) tellQuiet() {
	w.mu.Lock()
	answered, quiet, since := w.answered, w.quiet, w.since.Load()
	due := len(w.queue) == 0 && answered != 0 && quiet != nil
	if due {
		w.answered = 0
	}
	w.mu.Unlock()
	if due && answered >= since {
		quiet(since, answered)
	}
}
