//go:build polyperm_lean

package value

// The WASM modules never see a Go caller's types, so they leave reflection out.

func fromOtherType(any) Value { return Failure("this build cannot read Go values by reflection") }

func isRawJSON(any) bool { return false }

func goTime(int64, int32) any { return nil }

// IsGoFunction is never true in a lean build.
func IsGoFunction(Object) bool { return false }

// IsPointer is false, since no value is read through a Go pointer.
func (v *Value) IsPointer() bool { return false }
