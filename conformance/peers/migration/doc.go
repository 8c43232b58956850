// Package migration holds `polyperm check --from` against Casbin for Go, pycasbin and node-casbin:
// on generated files, no answer may differ unless the check reports a cause. Run it with `make test-migration`.
package migration
