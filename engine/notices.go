package engine

import (
	"errors"
	"sync"
)

// noticeQueue sends a watcher its notices in the order of the changes, with no lock held,
// so that a watcher may call back into the enforcer.
type noticeQueue struct {
	mutex   sync.Mutex
	pending []func() error
	// paused counts a sender at work, and each open transaction.
	paused int
}

func (q *noticeQueue) add(notice func() error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.pending = append(q.pending, notice)
}

// send sends what is pending, unless another call is doing so: that one then sends it too.
func (q *noticeQueue) send() (err error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for q.paused == 0 && len(q.pending) > 0 {
		notice := q.pending[0]
		q.pending = q.pending[1:]
		failed := q.sendOne(notice)
		if err == nil {
			err = failed
		} else if failed != nil {
			err = errors.Join(err, failed)
		}
	}
	return err
}

func (q *noticeQueue) sendOne(notice func() error) error {
	q.paused++
	q.mutex.Unlock()
	defer func() {
		q.mutex.Lock()
		q.paused--
	}()
	return notice()
}

// pause holds back notices until resume, which with drop forgets those added meanwhile.
func (q *noticeQueue) pause() (resume func(drop bool)) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.paused++
	earlier := len(q.pending)
	return func(drop bool) {
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.paused--
		if drop {
			q.pending = q.pending[:min(earlier, len(q.pending))]
		}
	}
}
