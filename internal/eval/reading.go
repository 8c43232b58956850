package eval

import "github.com/polyperm/polyperm/internal/value"

// Attribute reads an attribute as a matcher does.
func Attribute(owner value.Value, name string) value.Value { return attribute(owner, name) }

// Holds is `item in collection`, for a list, a map or an object of the host.
func Holds(collection, item value.Value) value.Value { return new(Env).holds(collection, item) }
