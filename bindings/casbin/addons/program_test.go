package addons

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	casbinv2 "github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/config"
	"github.com/casbin/casbin/v2/log"
	"github.com/casbin/casbin/v2/model"
	"github.com/casbin/casbin/v2/util"
	casbinv3 "github.com/casbin/casbin/v3"
	"github.com/casbin/govaluate"
	"github.com/polyperm/polyperm/engine"
	polypermutil "github.com/polyperm/polyperm/engine/util"
)

// extensible is an interface as programs write it for themselves.
type extensible interface {
	decider
	AddFunction(name string, function govaluate.ExpressionFunction)
	Engine() *engine.Enforcer
}

func TestAddFunctionHasGovaluatesType(t *testing.T) {
	v2, err := casbinv2.NewCachedEnforcer(modelFile, policyFile)
	must(t, err)
	v3, err := casbinv3.NewSyncedCachedEnforcer(modelFile, policyFile)
	must(t, err)
	for _, e := range []extensible{v2, v3} {
		expect(t, e, false, "ana", "/LEDGER/:ID", "GET")
		e.AddFunction("keyMatch2", func(args ...any) (any, error) {
			return strings.EqualFold(args[0].(string), args[1].(string)), nil
		})
		expect(t, e, true, "ana", "/LEDGER/:ID", "GET")
		expect(t, e.Engine(), true, "ana", "/LEDGER/:ID", "GET")
	}
}

func TestPatternFunctionsAreTheOnesThatTheEngineIndexes(t *testing.T) {
	if reflect.ValueOf(util.KeyMatch2).Pointer() != reflect.ValueOf(polypermutil.KeyMatch2).Pointer() {
		t.Error("util.KeyMatch2 is a wrapper")
	}
}

func TestZeroEnforcer(t *testing.T) {
	e := &casbinv2.Enforcer{}
	must(t, e.InitWithFile(modelFile, policyFile))
	expect(t, e, true, "ana", "/ledger/7", "GET")
	text, err := casbinv2.CasbinJsGetPermissionForUser(e, "ana")
	if err != nil || !strings.Contains(text, `["g","ana","clerk"]`) {
		t.Errorf("got %s, %v", text, err)
	}
}

type recorder struct {
	log.DefaultLogger
	lines []string
}

func (r *recorder) note(values ...any) {
	r.lines = append(r.lines, strings.TrimSpace(fmt.Sprintln(values...)))
}

func (r *recorder) LogModel(m [][]string)                  { r.note("definitions", len(m)) }
func (r *recorder) LogPolicy(policy map[string][][]string) { r.note("links", policy["g"]) }
func (r *recorder) LogEnforce(matcher string, request []any, result bool, rules [][]string) {
	r.note(strings.Fields(matcher)[0], request, result, rules)
}

func TestLoggerOfV2(t *testing.T) {
	logger := &recorder{}
	e, err := casbinv2.NewEnforcer(modelFile, policyFile, logger, true)
	must(t, err)
	expect(t, e, true, "ana", "/ledger/7", "GET")
	e.EnableLog(false)
	if logger.IsEnabled() || e.IsLogEnabled() {
		t.Error("the logger is still on")
	}
	must(t, e.LoadPolicy())
	_, err = e.BatchEnforce([][]any{{casbinv2.NewEnforceContext(""), "ben", "/audit", "GET"}})
	must(t, err)
	other, err := model.NewModelFromFile(modelFile)
	must(t, err)
	other.AddDef("m", "m", `r.sub == "root"`)
	e.SetModel(other)
	expect(t, e, true, "root", "/", "GET")
	e.SetLogger(nil)
	expect(t, e, true, "root", "/", "GET")

	want := `definitions 5
links [[ana clerk]]
g(r_sub, [ana /ledger/7 GET] true [[clerk /ledger/:id GET]]
g(r_sub, [ben /audit GET] false []
r_sub [root / GET] true []`
	if got := strings.Join(logger.lines, "\n"); got != want {
		t.Errorf("logged:\n%s", got)
	}
}

func TestConfig(t *testing.T) {
	c, err := config.NewConfigFromText("debug = true\r\n; note \\\n[pool]\nsize = 4 # at most\nhosts = a,\\\n  b\nlast = x == y \\")
	must(t, err)
	must(t, c.Set("Pool::Share", "0.5"))
	debug, _ := c.Bool("debug")
	size, _ := c.Int("POOL::size")
	share, _ := c.Float64("pool::share")
	got := fmt.Sprintf("%v %v %v %q %q %q", debug, size, share, c.Strings("pool::hosts"), c.String("pool::last"), c.String("size"))
	if want := `true 4 0.5 ["a" " b"] "x == y" ""`; got != want {
		t.Errorf("got %s", got)
	}
	if _, err := config.NewConfigFromText("[pool]\nsize"); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a line with no value gave %v", err)
	}
}
