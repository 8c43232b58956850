package conformance

import (
	"errors"
	"fmt"
	"math/big"
	"testing"

	"github.com/polyperm/polyperm/conformance/internal/reference"
	"github.com/polyperm/polyperm/conformance/internal/suite"
	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
)

// These are rulings that no generated scenario reaches.

func definitionsWith(matcher string) map[string]string {
	return map[string]string{"r": "a, b, c", "p": "a", "g": "_, _, _", "e": "some(where (p.eft == allow))", "m": matcher}
}

func enforcerWith(matcher string) (*engine.Enforcer, error) {
	m, err := model.NewModelFromString(suite.ModelText(definitionsWith(matcher)))
	if err != nil {
		return nil, err
	}
	return engine.NewEnforcer(m)
}

// The reference evaluator computes in floats, so math/big stands in for it.
func TestWholePowersAreExactOrFail(t *testing.T) {
	e, err := enforcerWith("r.a ** r.b == r.c")
	if err != nil {
		t.Fatal(err)
	}
	bases := []int64{1<<21 - 1, 1 << 21, -1 << 21, 3037000499, 3037000500, 1<<53 + 1, 1<<63 - 1, -1 << 63}
	for base := range int64(41) {
		bases = append(bases, base-20)
	}
	for _, base := range bases {
		for exponent := range int64(66) {
			want := new(big.Int).Exp(big.NewInt(base), big.NewInt(exponent), nil)
			equal, err := e.Enforce(base, exponent, want.Int64())
			neighbour, _ := e.Enforce(base, exponent, want.Int64()^1)
			if equal != want.IsInt64() || (err == nil) != want.IsInt64() || neighbour {
				t.Errorf("%d ** %d is %v: equal %t, equal to its neighbour %t, error %v", base, exponent, want, equal, neighbour, err)
			}
		}
	}
}

func TestRoleCallsAreRefusedAsByTheReference(t *testing.T) {
	for call, refused := range map[string]bool{
		"g(r.a, p.a, r.b)":                         false,
		"g(r.a, p.a, 'x, y')":                      false,
		"g(r.a, keyGet(r.b, p.a), r.c)":            false,
		"g(r.a, p.a, r.b, r.c)":                    true,
		"g(r.a, keyGet(r.b, p.a), r.c, 'x')":       true,
		"g(r.a, p.a, r.b) || g('w', 'x', 'y', '')": true,
	} {
		matcher := fmt.Sprintf("r.a in ('s', 't') || %s && r.b in ('u', 'v')", call)
		_, ours := enforcerWith(matcher)
		theirs := reference.New(definitionsWith(matcher), nil).Load(nil)
		if (ours != nil) != refused || errors.Is(theirs, reference.ErrRoleCall) != refused {
			t.Errorf("%s: the engine gives %v, and the reference %v", call, ours, theirs)
		}
	}
}
