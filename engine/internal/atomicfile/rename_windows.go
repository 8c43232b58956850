package atomicfile

import (
	"errors"
	"os"
	"syscall"
	"time"
)

const (
	sharingViolation = syscall.Errno(32)
	sharingWait      = 2 * time.Second
)

// rename waits for readers, since Windows refuses to replace a file that one has open.
func rename(from, to string) error {
	deadline := time.Now().Add(sharingWait)
	for {
		err := os.Rename(from, to)
		inUse := errors.Is(err, syscall.ERROR_ACCESS_DENIED) || errors.Is(err, sharingViolation)
		if !inUse || time.Now().After(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}
