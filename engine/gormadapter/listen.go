package gormadapter

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// listenPatience is how long a listener waits for a notification before it pings, and then for the answer.
const listenPatience = 10 * time.Second

// Listen uses a connection of its own, so that it takes none from a small pool.
func (h journalHooks) Listen(ctx context.Context, wake func()) error {
	if h.Statements.Listen == "" {
		return nil
	}
	conn, err := h.dial(ctx)
	if conn == nil {
		return err
	}
	defer conn.PgConn().Conn().Close()
	// The statement does no harm a second time, and so serves as the ping.
	for {
		err := briefly(ctx, func(ctx context.Context) error { return conn.PgConn().Exec(ctx, h.Statements.Listen).Close() })
		if err != nil {
			return err
		}
		for err == nil {
			wake()
			err = briefly(ctx, func(ctx context.Context) error {
				_, err := conn.WaitForNotification(ctx)
				return err
			})
		}
		if !pgconn.Timeout(err) {
			return err
		}
	}
}

// dial connects as the pool does. It gives no connection and no error if the driver is not pgx.
func (h journalHooks) dial(ctx context.Context) (*pgx.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, listenPatience)
	defer cancel()
	pool, err := h.adapter.db.DB()
	if err != nil {
		return nil, err
	}
	pooled, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	var config *pgx.ConnConfig
	_ = pooled.Raw(func(driver any) error {
		if conn, ok := driver.(*stdlib.Conn); ok {
			config = conn.Conn().Config()
			config.OnNotification = nil // it is the pooled connection's
		}
		return nil
	})
	_ = pooled.Close()
	if config == nil {
		return nil, nil
	}
	return pgx.ConnectConfig(ctx, config)
}

func briefly(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, listenPatience)
	defer cancel()
	return call(ctx)
}
