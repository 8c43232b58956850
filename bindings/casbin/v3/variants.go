package casbin

// The one Enforcer is safe for concurrent use and needs no cache. These are types of their own all
// the same, because programs name their embedded fields and tell them apart in type switches.
type (
	// SyncedEnforcer adds nothing to its Enforcer.
	SyncedEnforcer struct{ *Enforcer }
	// CachedEnforcer adds nothing to its Enforcer.
	CachedEnforcer struct{ *Enforcer }
	// SyncedCachedEnforcer adds nothing to its SyncedEnforcer.
	SyncedCachedEnforcer struct{ *SyncedEnforcer }
	// ContextEnforcer adds nothing to its Enforcer.
	ContextEnforcer struct{ *Enforcer }
)

// NewSyncedEnforcer takes the arguments of NewEnforcer.
func NewSyncedEnforcer(params ...any) (*SyncedEnforcer, error) {
	e, err := NewEnforcer(params...)
	if err != nil {
		return nil, err
	}
	return &SyncedEnforcer{e}, nil
}

// NewCachedEnforcer takes the arguments of NewEnforcer.
func NewCachedEnforcer(params ...any) (*CachedEnforcer, error) {
	e, err := NewEnforcer(params...)
	if err != nil {
		return nil, err
	}
	return &CachedEnforcer{e}, nil
}

// NewSyncedCachedEnforcer takes the arguments of NewEnforcer.
func NewSyncedCachedEnforcer(params ...any) (*SyncedCachedEnforcer, error) {
	e, err := NewSyncedEnforcer(params...)
	if err != nil {
		return nil, err
	}
	return &SyncedCachedEnforcer{e}, nil
}

// NewContextEnforcer takes the arguments of NewEnforcer.
func NewContextEnforcer(params ...any) (IEnforcerContext, error) {
	e, err := NewEnforcer(params...)
	if err != nil {
		return nil, err
	}
	return &ContextEnforcer{e}, nil
}
