// Package differential holds polyperm against Casbin 3.10.0. Every difference must be
// recognised by its cause as a ruling, or the tests fail.
package differential

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/casbin/casbin/v3"
	"github.com/casbin/casbin/v3/model"
	"github.com/casbin/casbin/v3/persist"
	defaultrolemanager "github.com/casbin/casbin/v3/rbac/default-role-manager"
	"github.com/casbin/casbin/v3/util"

	"github.com/polyperm/polyperm/conformance/internal/invoke"
	"github.com/polyperm/polyperm/conformance/internal/reference"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

var builtins = map[string]any{
	"keymatch": util.KeyMatch, "keymatch2": util.KeyMatch2, "keymatch3": util.KeyMatch3,
	"keymatch4": util.KeyMatch4, "keymatch5": util.KeyMatch5, "regexmatch": util.RegexMatch,
	"ipmatch": util.IPMatch, "timematch": util.TimeMatchFunc,
}

// peer is a Casbin enforcer as a suite.Session. A panic of Casbin's is an error.
type peer struct {
	*casbin.Enforcer
	roles map[string]reference.Roles
}

func recovering(err *error) {
	if problem := recover(); problem != nil {
		*err = fmt.Errorf("panic: %v", problem)
	}
}

// openPeer loads a case. Of the options it takes only those about roles.
func openPeer(c suite.Case) (p *peer, err error) {
	defer recovering(&err)
	var options struct{ Roles map[string]reference.Roles }
	if c.Options != nil {
		if err := json.Unmarshal(c.Options, &options); err != nil {
			return nil, err
		}
	}
	modelText, policy := c.Files()
	m, err := model.NewModelFromString(modelText)
	if err != nil {
		return nil, err
	}
	p = &peer{roles: options.Roles}
	p.Enforcer, err = casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	p.EnableAutoSave(false)
	p.AddFunction("wildcardMatch", wildcardMatch)
	for gtype, settings := range p.roles {
		if settings.Depth > 0 {
			manager := defaultrolemanager.NewRoleManager(settings.Depth)
			if p.GetNamedRoleManager(gtype).Match("domain", "dom*") { // the matcher's text turned this on
				manager.AddDomainMatchingFunc("label", util.KeyMatch)
			}
			p.SetNamedRoleManager(gtype, manager)
		}
		for call, function := range map[string]string{"AddNamedMatchingFunc": settings.NameMatch, "AddNamedDomainMatchingFunc": settings.DomainMatch} {
			if function != "" {
				_, _ = p.Do(call, []any{gtype, function})
			}
		}
	}
	// Casbin's detector refuses a cycle after it has loaded it, and sees none in domains.
	p.SetDetectors(nil)
	return p, p.load(policy)
}

// wildcardMatch gives Casbin the reference's function, since it has none of that name.
func wildcardMatch(args ...any) (any, error) {
	key, keyIsText := args[0].(string)
	pattern, patternIsText := args[1].(string)
	if !keyIsText || !patternIsText {
		return nil, errors.New("wildcardMatch takes two strings")
	}
	return reference.Match("wildcardMatch", key, pattern)
}

func (p *peer) load(policy string) error {
	p.SetAdapter(textAdapter{text: policy})
	defer p.setConditions()
	return p.LoadPolicy()
}

// setConditions stands in for the option linkCondition. Casbin takes a function for one link at a time.
func (p *peer) setConditions() {
	for gtype, settings := range p.roles {
		definition := p.GetModel()["g"][gtype]
		if settings.LinkCondition == "" || definition == nil {
			continue
		}
		for _, link := range definition.Policy {
			if len(definition.Tokens) > 2 {
				p.AddNamedDomainLinkConditionFunc(gtype, link[0], link[1], link[2], util.TimeMatchFunc)
			} else {
				p.AddNamedLinkConditionFunc(gtype, link[0], link[1], util.TimeMatchFunc)
			}
		}
	}
}

func (p *peer) Do(call string, args []any) (result any, err error) {
	defer recovering(&err)
	switch {
	case call == "LoadText":
		return nil, p.load(args[0].(string))
	case call == "SaveAndLoad":
		return nil, p.load(p.savedText())
	case strings.HasSuffix(call, "GroupingPolicy") || strings.HasSuffix(call, "GroupingPolicies"):
		defer p.setConditions()
	}
	target := invoke.Target{Enforcer: p.Enforcer, Builtins: builtins, Context: func(c suite.Context) any {
		return casbin.EnforceContext{RType: c[0], PType: c[1], EType: c[2], MType: c[3]}
	}}
	return target.Call(call, args)
}

func (p *peer) Close() {}

// savedText is what Casbin's file adapter would write.
func (p *peer) savedText() (text string) {
	for _, section := range []string{"p", "g"} {
		for ptype, definition := range p.GetModel()[section] {
			for _, rule := range definition.Policy {
				text += ptype + ", " + util.ArrayToString(rule) + "\n"
			}
		}
	}
	return text
}

// textAdapter reads a policy as Casbin's file adapter does. With auto-save off it is never written to.
type textAdapter struct {
	persist.Adapter
	text string
}

func (a textAdapter) LoadPolicy(m model.Model) error {
	for line := range strings.Lines(a.text) {
		if err := persist.LoadPolicyLine(strings.TrimSpace(line), m); err != nil {
			return err
		}
	}
	return nil
}
