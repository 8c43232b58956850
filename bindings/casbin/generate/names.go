package main

// forwarded is one of Casbin's packages, with the names in it that polyperm's package of the same job has too.
type forwarded struct {
	path           string
	names, sinceV3 string
}

// The lists are Casbin's, so a name that polyperm adds does not appear under Casbin's paths.
var packages = []forwarded{
	{path: ".", names: "ConflictError EnforceContext NewEnforceContext Transaction"},
	{path: "constant", names: `
		ActionIndex AllowAndDenyEffect AllowOverrideEffect DenyOverrideEffect DomainIndex ObjectIndex
		PriorityEffect PriorityIndex SubjectIndex SubjectPriorityEffect`},
	{path: "detector", sinceV3: "DefaultDetector Detector NewDefaultDetector"},
	{path: "effector", names: "Allow DefaultEffector Deny Effect Effector Indeterminate NewDefaultEffector"},
	{path: "errors", names: `
		ErrDomainParameter ErrEmptyCondition ErrInvalidFieldValuesParameter ErrLinkNotFound ErrNameNotFound
		ErrObjCondition ErrUseDomainParameter`, sinceV3: `
		ConstraintViolationError ErrConstraintParsingError ErrConstraintRequiresRBAC ErrConstraintViolation
		ErrInvalidConstraintDefinition NewConstraintViolationError`},
	{path: "log", sinceV3: `
		DefaultLogger EventAddPolicy EventEnforce EventLoadPolicy EventRemovePolicy EventSavePolicy
		EventType LogEntry Logger NewDefaultLogger`},
	{path: "model", names: `
		Assertion AssertionMap DefaultSep FunctionMap LoadFunctionMap Model NewModel NewModelFromFile
		NewModelFromString PolicyAdd PolicyOp PolicyRemove`},
	{path: "persist", names: `
		Adapter BatchAdapter ContextAdapter ContextBatchAdapter ContextFilteredAdapter
		ContextUpdatableAdapter Dispatcher FilteredAdapter LoadPolicyArray LoadPolicyLine OperationAdd
		OperationRemove OperationType OperationUpdate PolicyOperation TransactionContext
		TransactionalAdapter UpdatableAdapter UpdatableWatcher Watcher WatcherEx`},
	{path: "persist/cache", names: "Cache ErrNoSuchKey NewDefaultCache NewSyncCache"},
	{path: "persist/file-adapter", names: "Adapter Filter FilteredAdapter NewAdapter NewFilteredAdapter"},
	{path: "persist/string-adapter", names: "Adapter NewAdapter"},
	{path: "rbac", names: "ConditionalRoleManager LinkConditionFunc MatchingFunc RoleManager"},
	{path: "rbac/default-role-manager", names: `
		ConditionalDomainManager ConditionalRoleManager DomainManager NewConditionalDomainManager
		NewConditionalRoleManager NewDomainManager NewRoleManager NewRoleManagerImpl RoleManager
		RoleManagerImpl`},
	{path: "util", names: `
		Array2DEquals ArrayEquals ArrayRemoveDuplicates ArrayToString EscapeAssertion
		GenerateConditionalGFunction GenerateGFunction GetEvalValue GlobMatch GlobMatchFunc HasEval IPMatch
		IPMatchFunc JoinSlice JoinSliceAny JsonToMap KeyGet KeyGet2 KeyGet2Func KeyGet3 KeyGet3Func
		KeyGetFunc KeyMatch KeyMatch2 KeyMatch2Func KeyMatch3 KeyMatch3Func KeyMatch4 KeyMatch4Func
		KeyMatch5 KeyMatch5Func KeyMatchFunc ParamsToString RegexMatch RegexMatchFunc RemoveComments
		RemoveDuplicateElement ReplaceEval ReplaceEvalWithMap Set2DEquals SetEquals SetEqualsInt SetSubtract
		SortArray2D SortedArray2DEquals TimeMatch TimeMatchFunc`},
}

// sharedFiles are written by hand in v3, and copied to v2.
var sharedFiles = []string{"methods.go", "transactional.go", "variants.go", "config/config.go"}

// The methods of engine.IEnforcer that v2's lacks.
var methodsSinceV3 = []string{"Explain", "GetAllUsers"}
