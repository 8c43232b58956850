// Package gohost runs conformance cases through the public Go API.
package gohost

import (
	"github.com/polyperm/polyperm/conformance/internal/invoke"
	"github.com/polyperm/polyperm/conformance/internal/suite"
	"github.com/polyperm/polyperm/engine"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
	"github.com/polyperm/polyperm/engine/util"
)

var builtins = map[string]any{
	"keymatch": util.KeyMatch, "keymatch2": util.KeyMatch2, "keymatch3": util.KeyMatch3,
	"keymatch4": util.KeyMatch4, "keymatch5": util.KeyMatch5, "regexmatch": util.RegexMatch,
	"ipmatch": util.IPMatch, "timematch": util.TimeMatchFunc,
}

// Target lets steps call an enforcer's methods.
func Target(e *engine.Enforcer) invoke.Target {
	return invoke.Target{
		Enforcer: e,
		Builtins: builtins,
		Context: func(c suite.Context) any {
			return engine.EnforceContext{RType: c[0], PType: c[1], EType: c[2], MType: c[3]}
		},
		Subject: func(s suite.Subject) any { return engine.Subject{Name: s.Name, Groups: s.Groups} },
	}
}

type session struct {
	suite.Folder
	enforcer *engine.Enforcer
}

// Open loads a case from files, as a user would.
func Open(c suite.Case) (suite.Session, error) {
	folder := suite.NewFolder(c)
	enforcer, err := load(folder, string(c.Options))
	if err != nil {
		folder.Close()
		return nil, err
	}
	return session{folder, enforcer}, nil
}

// Load returns the enforcer of a case.
func Load(c suite.Case) (*engine.Enforcer, error) {
	folder := suite.NewFolder(c)
	defer folder.Close()
	enforcer, err := load(folder, string(c.Options))
	if err != nil {
		return nil, err
	}
	enforcer.SetAdapter(nil)
	return enforcer, nil
}

func load(folder suite.Folder, options string) (*engine.Enforcer, error) {
	if options == "" {
		return engine.NewEnforcer(folder.Model(), folder.Policy())
	}
	enforcer, err := engine.NewEnforcer(folder.Model())
	if err != nil {
		return nil, err
	}
	if err := enforcer.Configure(options); err != nil {
		return nil, err
	}
	enforcer.SetAdapter(fileadapter.NewAdapter(folder.Policy()))
	return enforcer, enforcer.LoadPolicy()
}

func (s session) Do(call string, args []any) (any, error) {
	switch call {
	case "LoadText":
		s.WritePolicy(args[0].(string))
	case "SaveAndLoad":
		if err := s.enforcer.SavePolicy(); err != nil {
			return nil, err
		}
	case "WhereMatches", "WhereSQL", "WhereText", "ListAllowedPage":
		return s.withUnknowns(call, args)
	default:
		return Target(s.enforcer).Call(call, args)
	}
	return nil, s.enforcer.LoadPolicy()
}
