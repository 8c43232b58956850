package engine

import "time"

// StartAutoLoadPolicy reloads the policy every d until StopAutoLoadPolicy, with the filter of
// the last load. A reload that fails is logged and tried again, and the old rules stay.
// It does nothing if that is running already.
func (e *Enforcer) StartAutoLoadPolicy(d time.Duration) {
	s := e.shared()
	s.timing.Lock()
	defer s.timing.Unlock()
	if d <= 0 {
		s.report("StartAutoLoadPolicy", badArgument("the interval must be more than zero"))
	}
	if s.stopTimer != nil || d <= 0 {
		return
	}
	stop := make(chan struct{})
	s.stopTimer = stop
	go e.reloadEvery(d, stop)
}

func (e *Enforcer) reloadEvery(d time.Duration, stop <-chan struct{}) {
	for wait := d; ; {
		select {
		case <-stop:
			return
		case <-time.After(wait):
		}
		wait = d
		if e.reload(false) != nil { // it logs its error
			wait = min(d, milliseconds(e.shared().reloads.current().Pause()))
		}
	}
}

// StopAutoLoadPolicy ends what StartAutoLoadPolicy began. A reload under way finishes.
func (e *Enforcer) StopAutoLoadPolicy() {
	s := e.shared()
	s.timing.Lock()
	defer s.timing.Unlock()
	if s.stopTimer != nil {
		close(s.stopTimer)
		s.stopTimer = nil
	}
}

// IsAutoLoadingRunning reports whether StartAutoLoadPolicy is in effect.
func (e *Enforcer) IsAutoLoadingRunning() bool {
	s := e.shared()
	s.timing.Lock()
	defer s.timing.Unlock()
	return s.stopTimer != nil
}

// EnableAutoLoad with false pauses the reloads that the timer and the watcher cause. If one
// fell due meanwhile, EnableAutoLoad(true) makes it.
func (e *Enforcer) EnableAutoLoad(enable bool) {
	e.rewire(func(w *wiring) { w.noAutoLoads = !enable })
	if enable && e.shared().missedLoad.Load() {
		_ = e.reload(true) // it logs its error
	}
}
