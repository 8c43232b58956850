package rediswatcher

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/redis/go-redis/v9"
)

// silence is the time between a subscription's pings, and how long an answer
// may take. A connection can die without being closed.
var silence = 5 * time.Second

func (w *Watcher) startListening() error {
	subscription, err := w.subscribe()
	if err != nil {
		return err
	}
	w.noteGap()
	go w.listen(subscription, silence)
	go w.deliver()
	return nil
}

// subscribe returns once Redis has confirmed every channel.
func (w *Watcher) subscribe() (*redis.PubSub, error) {
	const patience = 10 * time.Second
	subscription := w.sub.Subscribe(w.ctx, w.channels...)
	for {
		reply, err := subscription.ReceiveTimeout(w.ctx, patience)
		if err != nil {
			_ = subscription.Close()
			return nil, err
		}
		if confirmed, ok := reply.(*redis.Subscription); ok && confirmed.Count == len(w.channels) {
			return subscription, nil
		}
	}
}

func (w *Watcher) listen(subscription *redis.PubSub, silence time.Duration) {
	for subscription != nil {
		err := w.receive(subscription, silence)
		if w.ctx.Err() != nil {
			return
		}
		slog.Warn("polyperm: the Redis watcher lost its subscription", "error", err)
		insist(w.ctx, "subscribe", func() (err error) {
			subscription, err = w.subscribe()
			return err
		})
		// In this order, a change is either in the reload or heard of afterwards.
		w.enqueue(reloadNotice)
	}
}

// receive queues notices until the subscription fails, and closes it.
func (w *Watcher) receive(subscription *redis.PubSub, silence time.Duration) error {
	w.subscription.Store(subscription)
	defer subscription.Close()
	defer context.AfterFunc(w.ctx, func() { _ = subscription.Close() })()
	for pinged, lastPing := false, time.Now(); ; {
		reply, err := subscription.ReceiveTimeout(w.ctx, silence)
		var failure net.Error
		pinged = !pinged && errors.As(err, &failure) && failure.Timeout()
		if pinged || err == nil && time.Since(lastPing) > silence {
			lastPing = time.Now()
			err = subscription.Ping(w.ctx, pingPayload())
		}
		if err != nil {
			return err
		}
		switch reply := reply.(type) {
		case *redis.Message:
			w.hear(reply.Payload)
		case *redis.Pong:
			w.noteAnswer(reply.Payload)
		case *redis.Subscription: // the client has reconnected by itself
			w.enqueue(reloadNotice)
		}
	}
}

func (w *Watcher) hear(payload string) {
	n := read(payload)
	own := n.ID == w.options.LocalID
	if own && w.options.IgnoreSelf || n.Copy && len(w.channels) > 1 {
		return
	}
	// A plain Update is for the sender too: it may have edited the table itself.
	n.Copy, n.Applied = false, own && n.Method != Update
	if n.Database != nil && *n.Database != w.database() {
		n.MSG = MSG{Method: Update, ID: n.ID}
	}
	n.Database, n.Unplaced = nil, n.Database == nil && n.Method != Update
	w.enqueue(n)
}

// database returns the number of the Redis database. A cluster has only the first.
func (w *Watcher) database() int {
	if client, ok := w.pub.(*redis.Client); ok {
		return client.Options().DB
	}
	return 0
}
