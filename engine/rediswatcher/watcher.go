// Package rediswatcher tells enforcers that share a database of each other's
// changes, through Redis. It works beside Casbin's watchers for Go, Python and Node.
//
// Redis keeps no notice for a subscriber that is away. So a watcher asks for a
// reload whenever it has had to subscribe again, and whenever it cannot read a
// notice. Failures go to log/slog's default logger.
package rediswatcher

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/polyperm/polyperm/engine/internal/hook"
	"github.com/polyperm/polyperm/engine/persist"
	"github.com/polyperm/polyperm/internal/base/fault"
)

// The channels that Casbin's watchers use unless told otherwise.
const (
	goChannel   = "/casbin" // Python's too
	nodeChannel = "casbin"
)

// WatcherOptions configures a watcher. The zero value will do.
type WatcherOptions struct {
	// Options and ClusterOptions hold the password, TLS settings and so on.
	Options        redis.Options
	ClusterOptions redis.ClusterOptions
	// SubClient and PubClient, if set, are used to listen and to publish. Close leaves them open.
	SubClient, PubClient redis.UniversalClient
	// Channel is the only channel to use. If it is empty, the watcher uses both
	// "/casbin", as Go and Python do, and "casbin", as Node does.
	Channel string
	// IgnoreSelf keeps the watcher's own notices from its callback.
	IgnoreSelf bool
	// LocalID names this watcher in its notices. It must be unique, and is random by default.
	LocalID string
	// OptionalUpdateCallback is the first callback. See SetUpdateCallback.
	OptionalUpdateCallback func(string)
}

// Watcher serves one enforcer. It is safe for concurrent use.
type Watcher struct {
	port
	options  WatcherOptions
	channels []string
	own      redis.UniversalClient // nil if the caller gave the clients
	pub, sub redis.UniversalClient

	ctx  context.Context // done once the watcher is closed
	stop context.CancelFunc
	// subscription is the latest that the watcher has received from.
	subscription atomic.Pointer[redis.PubSub]

	unsent  chan struct{}             // signalled when a notice could not be published
	arrived chan struct{}             // signalled when there may be something to deliver
	gaveUp  atomic.Pointer[time.Time] // when a notice last failed after a long wait
	since   atomic.Int64              // when the subscription began, or the latest notice came that needs a load

	mu       sync.Mutex
	queue    []notice
	callback func(string)
	reload   func() error // the enforcer's, used when there is no callback
	quiet    func(since, until int64)
	answered int64 // when the latest ping was sent, if its answer is yet to be told
}

var (
	_ persist.WatcherEx        = (*Watcher)(nil)
	_ persist.UpdatableWatcher = (*Watcher)(nil)
)

// NewWatcher connects to the Redis at addr, which is host:port, and returns a
// *Watcher once it is subscribed.
func NewWatcher(addr string, option WatcherOptions) (persist.Watcher, error) {
	return start(option, true, single(addr, option.Options))
}

// NewPublishWatcher returns a *Watcher that sends notices and hears none.
func NewPublishWatcher(addr string, option WatcherOptions) (persist.Watcher, error) {
	return start(option, false, single(addr, option.Options))
}

// NewWatcherWithCluster is NewWatcher for a cluster. Commas separate the addresses.
func NewWatcherWithCluster(addrs string, option WatcherOptions) (persist.Watcher, error) {
	return start(option, true, func() redis.UniversalClient {
		cluster := option.ClusterOptions
		if addrs != "" {
			cluster.Addrs = strings.Split(strings.ReplaceAll(addrs, " ", ""), ",")
		}
		return redis.NewClusterClient(&cluster)
	})
}

func single(addr string, options redis.Options) func() redis.UniversalClient {
	options.Addr = cmp.Or(addr, options.Addr)
	return func() redis.UniversalClient { return redis.NewClient(&options) }
}

func start(options WatcherOptions, listens bool, connect func() redis.UniversalClient) (persist.Watcher, error) {
	w := &Watcher{
		channels: []string{options.Channel}, callback: options.OptionalUpdateCallback,
		unsent: make(chan struct{}, 1), arrived: make(chan struct{}, 1),
	}
	hook.OfferWatcher(&w.port, hooks{w})
	if options.Channel == "" {
		w.channels = []string{goChannel, nodeChannel}
	}
	options.LocalID = cmp.Or(options.LocalID, rand.Text())
	w.options = options
	w.ctx, w.stop = context.WithCancel(context.Background())
	w.pub = w.client(options.PubClient, connect)
	err := w.pub.Ping(w.ctx).Err()
	if err == nil && listens {
		w.sub = w.client(options.SubClient, connect)
		err = w.startListening()
	}
	if err != nil {
		w.Close()
		return nil, fault.From(fault.Storage, err).In("cannot start the Redis watcher")
	}
	go w.makeUpForUnsent()
	return w, nil
}

func (w *Watcher) client(given redis.UniversalClient, connect func() redis.UniversalClient) redis.UniversalClient {
	if given != nil && given != (*redis.Client)(nil) {
		return given
	}
	if w.own == nil {
		w.own = connect()
	}
	return w.own
}

// GetWatcherOptions returns the options, with the LocalID in use.
func (w *Watcher) GetWatcherOptions() WatcherOptions { return w.options }

// Close stops the watcher. A callback that is running may finish, and may itself call Close.
func (w *Watcher) Close() {
	w.stop()
	// If the client were closed first, go-redis would log the subscription's connection as bad.
	if subscription := w.subscription.Load(); subscription != nil {
		_ = subscription.Close()
	}
	if w.own != nil {
		_ = w.own.Close() // fails only if it is closed already
	}
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// await reports whether c was signalled before the watcher closed.
func (w *Watcher) await(c <-chan struct{}) bool {
	select {
	case <-c:
		return w.ctx.Err() == nil
	case <-w.ctx.Done():
		return false
	}
}

// insist calls attempt until it succeeds or ctx is done, pausing longer each time.
func insist(ctx context.Context, what string, attempt func() error) {
	const firstPause, longestPause = 50 * time.Millisecond, 2 * time.Second
	for pause := firstPause; ctx.Err() == nil; pause = min(2*pause, longestPause) {
		err := attempt()
		if err == nil || ctx.Err() != nil {
			return
		}
		if pause == firstPause {
			slog.Error("polyperm: the Redis watcher cannot "+what+", and keeps trying", "error", err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}
