package casbin

import (
	"context"

	"github.com/polyperm/polyperm/engine"
)

// TransactionalEnforcer is an Enforcer that can also make several changes as one.
type TransactionalEnforcer struct {
	*Enforcer
	transactions engine.TransactionalEnforcer
}

// NewTransactionalEnforcer takes the arguments of NewEnforcer.
func NewTransactionalEnforcer(params ...any) (*TransactionalEnforcer, error) {
	e, err := NewEnforcer(params...)
	if err != nil {
		return nil, err
	}
	return &TransactionalEnforcer{e, engine.TransactionalEnforcer{Enforcer: e.Engine()}}, nil
}

// BeginTransaction is [engine.TransactionalEnforcer.BeginTransaction].
func (te *TransactionalEnforcer) BeginTransaction(ctx context.Context) (*Transaction, error) {
	return te.transactions.BeginTransaction(ctx)
}

// WithTransaction is [engine.TransactionalEnforcer.WithTransaction].
func (te *TransactionalEnforcer) WithTransaction(ctx context.Context, fn func(*Transaction) error) error {
	return te.transactions.WithTransaction(ctx, fn)
}

// GetTransaction is [engine.TransactionalEnforcer.GetTransaction].
func (te *TransactionalEnforcer) GetTransaction(id string) *Transaction {
	return te.transactions.GetTransaction(id)
}

// IsTransactionActive is [engine.TransactionalEnforcer.IsTransactionActive].
func (te *TransactionalEnforcer) IsTransactionActive(id string) bool {
	return te.transactions.IsTransactionActive(id)
}
