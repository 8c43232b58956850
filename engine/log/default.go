package log

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"
)

var errNoEntry = errors.New("the log entry is nil")

// DefaultLogger writes one line an event, in log/slog's text format, which
// quotes a request's values. It is safe for concurrent use.
type DefaultLogger struct {
	mu       sync.RWMutex
	handler  slog.Handler
	types    []EventType
	callback func(entry *LogEntry) error
}

// NewDefaultLogger returns a logger that writes every event to standard output.
func NewDefaultLogger() *DefaultLogger {
	return &DefaultLogger{handler: slog.NewTextHandler(os.Stdout, nil)}
}

// SetOutput sends the lines to w, unless it is nil.
func (l *DefaultLogger) SetOutput(w io.Writer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if w != nil {
		l.handler = slog.NewTextHandler(w, nil)
	}
}

// SetEventTypes implements Logger.
func (l *DefaultLogger) SetEventTypes(eventTypes []EventType) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.types = slices.Clone(eventTypes)
	return nil
}

// SetLogCallback implements Logger. The callback also gets the entries that are not active.
func (l *DefaultLogger) SetLogCallback(callback func(entry *LogEntry) error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.callback = callback
	return nil
}

// OnBeforeEvent implements Logger.
func (l *DefaultLogger) OnBeforeEvent(entry *LogEntry) error {
	if entry == nil {
		return errNoEntry
	}
	l.mu.RLock()
	defer l.mu.RUnlock()
	entry.IsActive = len(l.types) == 0 || slices.Contains(l.types, entry.EventType)
	entry.StartTime = time.Now()
	return nil
}

// OnAfterEvent implements Logger.
func (l *DefaultLogger) OnAfterEvent(entry *LogEntry) error {
	if entry == nil {
		return errNoEntry
	}
	entry.EndTime = time.Now()
	entry.Duration = entry.EndTime.Sub(entry.StartTime)
	l.mu.RLock()
	handler, callback := l.handler, l.callback
	l.mu.RUnlock()
	var err error
	if entry.IsActive && handler != nil {
		err = handler.Handle(context.Background(), record(entry))
	}
	if callback != nil {
		err = errors.Join(err, callback(entry))
	}
	return err
}

func record(entry *LogEntry) slog.Record {
	r := slog.NewRecord(entry.EndTime, slog.LevelInfo, string(entry.EventType), 0)
	if entry.EventType == EventEnforce {
		r.Add("subject", entry.Subject, "object", entry.Object, "action", entry.Action,
			"domain", entry.Domain, "allowed", entry.Allowed)
	} else {
		r.Add("rules", entry.RuleCount)
	}
	r.Add("duration", entry.Duration)
	if entry.Error != nil {
		r.Level = slog.LevelError
		r.Add("error", entry.Error)
	}
	return r
}
