package gormadapter

import (
	"context"
	"crypto/rand"
	"database/sql"
	"sync/atomic"

	"gorm.io/gorm"

	"github.com/polyperm/polyperm/engine/persist"
)

func (a *Adapter) inTransaction() bool {
	_, ok := a.db.Statement.ConnPool.(gorm.TxCommitter)
	return ok
}

// within returns the adapter for the same table inside a transaction.
func (a *Adapter) within(tx *gorm.DB) *Adapter {
	return offering(&Adapter{db: tx.Table(a.name).Session(&gorm.Session{}), table: a.table})
}

// BeginTransaction opens a transaction, or a savepoint if the adapter is inside one.
func (a *Adapter) BeginTransaction(ctx context.Context) (persist.TransactionContext, error) {
	t, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (a *Adapter) start(ctx context.Context, opts ...*sql.TxOptions) (*transaction, error) {
	t := &transaction{}
	tx := a.db.WithContext(ctx)
	if a.inTransaction() {
		t.savepoint = "polyperm_" + rand.Text()
		if err := tx.SavePoint(t.savepoint).Error; err != nil {
			return nil, a.failure(err)
		}
	} else {
		tx = primary(tx).Begin(opts...)
		if tx.Error != nil {
			return nil, a.failure(tx.Error)
		}
	}
	t.adapter = a.within(tx)
	return t, nil
}

type transaction struct {
	adapter   *Adapter
	savepoint string
	finished  atomic.Bool
	// limited means that MySQL's session has a short wait_timeout, to be put back.
	limited bool
}

// limitIdling has the server end the transaction, and so free the lock, if this side goes silent.
// A transaction of the caller's own is left as it is.
func (t *transaction) limitIdling() error {
	tx := t.adapter.db
	switch {
	case t.savepoint != "":
		return nil
	case tx.Name() == "postgres":
		return tx.Exec("SET LOCAL idle_in_transaction_session_timeout = '" + idleSeconds + "s'").Error
	case tx.Name() == "mysql":
		t.limited = true
		return tx.Exec("SET @polyperm_wait = COALESCE(@polyperm_wait, @@session.wait_timeout), SESSION wait_timeout = " + idleSeconds).Error
	}
	return nil
}

// endLimited ends the transaction by a statement, since the driver's own Commit and Rollback
// heed no context, and give the connection back before its wait_timeout could be restored.
func endLimited(tx *gorm.DB, statement string) error {
	err := tx.Exec(statement).Error
	_ = tx.Exec("SET SESSION wait_timeout = COALESCE(@polyperm_wait, @@session.wait_timeout), @polyperm_wait = NULL")
	released := make(chan struct{})
	go func() {
		defer close(released)
		tx.Rollback()
	}()
	select {
	case <-released:
	case <-tx.Statement.Context.Done():
	}
	return err
}

func (t *transaction) GetAdapter() persist.Adapter { return t.adapter }

func (t *transaction) Commit() error {
	return t.finish(func(tx *gorm.DB) error {
		if t.savepoint != "" {
			return nil // it ends with the transaction around it
		}
		if t.limited {
			return endLimited(tx, "COMMIT")
		}
		return tx.Commit().Error
	})
}

func (t *transaction) Rollback() error {
	return t.finish(func(tx *gorm.DB) error {
		if t.savepoint != "" {
			return tx.RollbackTo(t.savepoint).Error
		}
		if t.limited {
			return endLimited(tx, "ROLLBACK")
		}
		return tx.Rollback().Error
	})
}

func (t *transaction) finish(end func(tx *gorm.DB) error) error {
	if t.finished.Swap(true) {
		return t.adapter.failure(sql.ErrTxDone)
	}
	// A session of its own, since GORM leaves an error on the one that it is given.
	return t.adapter.failure(end(t.adapter.db.Session(&gorm.Session{})))
}
