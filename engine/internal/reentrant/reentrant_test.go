package reentrant

import (
	"runtime"
	"strconv"
	"sync"
	"testing"
)

func TestTheTraceStillGivesANumber(t *testing.T) {
	if _, err := strconv.ParseUint(goroutine(), 10, 64); err != nil {
		t.Fatal(err)
	}
}

func TestOthersWaitForTheOutermostUnlock(t *testing.T) {
	var m Mutex
	var group sync.WaitGroup
	count := 0
	for range 20 {
		group.Go(func() {
			m.Lock()
			defer m.Unlock()
			before := count
			m.Lock()
			runtime.Gosched()
			m.Unlock()
			runtime.Gosched()
			count = before + 1
		})
	}
	group.Wait()
	if count != 20 {
		t.Errorf("%d of 20 increments were kept", count)
	}
}
