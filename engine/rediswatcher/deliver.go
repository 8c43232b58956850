package rediswatcher

import (
	"log/slog"
	"slices"

	"github.com/polyperm/polyperm/engine/internal/hook"
	"github.com/polyperm/polyperm/engine/persist"
)

// mostQueued bounds the notices that wait for a slow callback. One reload stands in for more.
const mostQueued = 1024

type port = hook.WatcherPort

// hooks implements hook.Watcher.
type hooks struct{ watcher *Watcher }

func (h hooks) Attach(given persist.Watcher, reload func() error) bool {
	w := h.watcher
	if given != w {
		return false
	}
	w.set(func() { w.reload = reload })
	return true
}

func (h hooks) OnQuiet(quiet func(since, until int64)) {
	h.watcher.set(func() { h.watcher.quiet = quiet })
}

// SetUpdateCallback names the function that gets each notice, in order, on the
// watcher's own goroutine. Whoever sent it, the text is a MSG as JSON.
//
// No callback is needed: without one, the enforcer that was given the watcher
// reloads on each notice from another, and keeps trying if that fails.
func (w *Watcher) SetUpdateCallback(callback func(string)) error {
	w.set(func() { w.callback = callback })
	return nil
}

// HasUpdateCallback tells an enforcer whether there is a callback to leave in place.
func (w *Watcher) HasUpdateCallback() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.callback != nil
}

// set makes a change that may give the watcher something to deliver.
func (w *Watcher) set(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
	signal(w.arrived)
}

func (w *Watcher) enqueue(n notice) {
	w.set(func() {
		// Notices that came before anyone listened may be older than the
		// policy that the enforcer then loaded, so they too become a reload.
		if len(w.queue) == mostQueued || w.callback == nil && w.reload == nil {
			w.queue, n = nil, reloadNotice
		}
		w.queue = append(w.queue, n)
		if !n.Applied {
			w.noteGap()
		}
	})
}

func (w *Watcher) deliver() {
	for w.await(w.arrived) {
		queue, callback, reload := w.take()
		if callback != nil {
			for _, n := range queue {
				w.call(callback, n)
			}
		} else if slices.ContainsFunc(queue, func(n notice) bool { return !n.Applied }) {
			_ = reload() // the enforcer logs a failure, and goes on trying
		}
		w.tellQuiet()
	}
}

// take empties the queue, if there is someone to deliver to.
func (w *Watcher) take() (queue []notice, callback func(string), reload func() error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.callback != nil || w.reload != nil {
		queue, w.queue = w.queue, nil
	}
	return queue, w.callback, w.reload
}

func (w *Watcher) call(callback func(string), n notice) {
	defer func() {
		if panicked := recover(); panicked != nil {
			slog.Error("polyperm: the Redis watcher's callback panicked", "panic", panicked)
		}
	}()
	if w.ctx.Err() == nil {
		callback(n.String())
	}
}
