package model

import (
	"maps"

	"github.com/polyperm/polyperm/engine/util"
)

// FunctionMap holds matcher functions by name. An enforcer keeps its own.
type FunctionMap struct {
	functions map[string]func(args ...any) (any, error)
}

// LoadFunctionMap returns the built-in pattern functions.
func LoadFunctionMap() FunctionMap {
	return FunctionMap{map[string]func(args ...any) (any, error){
		"keyMatch": util.KeyMatchFunc, "keyMatch2": util.KeyMatch2Func, "keyMatch3": util.KeyMatch3Func,
		"keyMatch4": util.KeyMatch4Func, "keyMatch5": util.KeyMatch5Func,
		"keyGet": util.KeyGetFunc, "keyGet2": util.KeyGet2Func, "keyGet3": util.KeyGet3Func,
		"regexMatch": util.RegexMatchFunc, "globMatch": util.GlobMatchFunc, "ipMatch": util.IPMatchFunc,
	}}
}

// AddFunction adds a function, or replaces one.
func (fm *FunctionMap) AddFunction(name string, function func(args ...any) (any, error)) {
	if fm.functions == nil {
		fm.functions = map[string]func(args ...any) (any, error){}
	}
	fm.functions[name] = function
}

// GetFunctions returns a copy of the map.
func (fm *FunctionMap) GetFunctions() map[string]func(args ...any) (any, error) {
	return maps.Clone(fm.functions)
}
