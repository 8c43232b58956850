package engine

import "time"

// StartAutoLoadPolicy reloads the policy every d until StopAutoLoadPolicy. A reload that
// fails is logged, and the old rules stay. It does nothing if that is running already.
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
	go func() {
		ticker := time.NewTicker(d)
		defer ticker.Stop()
		for {
			select {
			case <-stop:
				return
			case <-ticker.C:
			}
			select {
			case <-stop:
			default:
				_ = e.autoLoad() // it logs its error
			}
		}
	}()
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
		_ = e.autoLoad() // it logs its error
	}
}

func (e *Enforcer) autoLoad() error {
	s := e.shared()
	s.missedLoad.Store(true)
	if s.wiring.Load().noAutoLoads {
		return nil
	}
	s.missedLoad.Store(false)
	err := e.LoadPolicy()
	s.report("the automatic reload", err)
	return err
}
