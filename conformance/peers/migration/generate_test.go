package migration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// trial is a pair of files, with requests.
type trial struct {
	ModelPath, PolicyPath string
	Requests              [][]any

	model, policy string
}

// generate returns a trial: one in five from the conformance generator, and the rest an ordinary
// model with one or two things in it on which the ports may disagree.
func generate(seed uint64) trial {
	if seed%5 == 0 {
		return fromScenario(scenario.Generate(scenario.Seeded(seed), scenario.Casbin))
	}
	d := newDraft(seed)
	twists := []func(){d.term, d.term, d.term, d.term, d.evalRule, d.patterns, d.patterns, d.patterns, d.links, d.effect, d.values, func() {}}
	pick(d, twists...)()
	if d.IntN(6) == 0 && len(d.rules) > 0 {
		pick(d, twists...)()
	}
	tr := d.write()
	switch d.IntN(12) {
	case 0:
		tr.model = d.respell(tr.model, modelSpellings)
	case 1, 2:
		tr.policy = d.respell(tr.policy, policySpellings)
	}
	return tr
}

// fromScenario keeps the requests of the types that the model expects, since other values are no matter of the files.
func fromScenario(s scenario.Scenario) trial {
	c := s.Case()
	tr := trial{model: c.Model, policy: c.Policy, Requests: [][]any{}}
	if strings.Contains(c.Policy, "/ab/{a") || strings.Contains(fmt.Sprint(s.Steps), "/{") { // node-casbin loops for ever on an open brace
		return tr
	}
	for _, step := range s.Steps {
		request := suite.Arguments(step.Args)
		if scenario.IsDecision(step) && len(request) == 4 && !strings.Contains(s.Model["r"], "env") &&
			!slices.ContainsFunc(request, func(v any) bool { _, ok := v.(string); return !ok }) {
			tr.Requests = append(tr.Requests, request)
		}
	}
	return tr
}

type draft struct {
	*rand.Rand
	model map[string]string
	// terms are the matcher's, for the subject, the object and the action, and then any others.
	terms            []string
	tail             string
	rules            [][]string
	roleLinks        []string
	subjects, things []any
}

func pick[T any](d *draft, items ...T) T { return items[d.IntN(len(items))] }

func newDraft(seed uint64) *draft {
	d := &draft{Rand: rand.New(rand.NewPCG(seed, 1)), subjects: []any{"ana", "ben", "staff", "root"}, things: []any{"a", "b"}}
	d.model = map[string]string{"r": "sub, obj, act, env", "p": "sub, obj, act, eft", "g": "_, _"}
	d.model["e"] = pick(d, someAllow, someAllow, someAllow+" && !"+someDeny, "!"+someDeny, "priority(p.eft) || deny")
	d.terms = []string{"g(r.sub, p.sub)", "r.obj == p.obj", "r.act == p.act"}
	d.roleLinks = []string{"g, ana, staff", "g, ben, " + pick(d, "staff", "guest")}
	effects := pick(d, []string{allow}, []string{allow, allow, deny})
	for range 1 + d.IntN(4) {
		d.rules = append(d.rules, []string{pick(d, "ana", "staff", "staff"), pick(d, "a", "b"), "read", pick(d, effects...)})
	}
	return d
}

const (
	someAllow = "some(where (p.eft == allow))"
	someDeny  = "some(where (p.eft == deny))"
)

var conditions = []string{
	`r.sub == 'root'`, `r.env.N > 2`, `r.env.N + 1 >= 3`, `r.env.N * 2 - 1 < 4`, `r.env.N / 2 == 1.5`, `6 / r.env.N > 1`, `r.env.N % 3 == -1`,
	`r.env.N ** 2 > 3`, `(r.env.N & 1) == 1`, `(r.env.N | 2 & 0) == 0`, `r.env.N << 40 > 0`, `r.env.N + 9007199254740993 != 9007199254740992`, `r.env.N < 0x3`,
	`'n' + r.env.N == 'n3'`, `r.sub + '/' == 'ana/'`, `r.env.Open`, `!r.env.Open`, `!!r.env.Name`, `!r.env.Name`, `r.env.Open == true`, `r.env.Open == True`,
	`r.env.Name != null`, `r.env.Name != None`, `r.env.Name != nil`, `r.env.Missing != 'x'`, `r.env['Name'] == 'ana'`, `r.env.items == 1`,
	`r.sub === 'ana'`, `r.sub !== 'ben'`, `not r.sub == 'ben'`, `r.sub == 'ana' or r.sub == 'ben'`, `r.env.Open&&r.sub == 'ana'`, `r.env.N>-1`,
	`r.sub != 'ben' &&!r.env.Open`, `!r.env.Open == r.env.Open`, `r.env.Open == !r.env.Open`, `1 < r.env.N == r.env.Open`, `!(r.sub == 'ben')`,
	`r.sub =~ 'an'`, `r.sub !~ '^b'`, `r.sub.startswith('a')`, `r.sub.startsWith('a')`, `r.sub.length == 3`, `r.sub.lower() == 'ana'`, `r.sub.includes('n')`,
	`r.sub.isalpha()`, `r.sub.indexOf('a') == 0`, `(r.env.Open ? 1 : 2) == 1`, `(r.env.Name ?? 'x') == 'ana'`,
	`r.sub in ('ana', 'root')`, `r.sub in ['ana', 'root']`, `r.sub in('ana', 'root')`, `r.sub in ('banana')`, `r.sub in ('ana')`, `r.sub in ['ana']`, `!(r.sub in [])`,
	`r.sub in (r.env.Name)`, `r.sub in r.env.Tags`, `r.sub in (r.env.Tags)`, `r.sub not in ('ben', 'x')`, `r.sub IN ('ana', 'x')`, `'Name' in r.env`, `r.obj in p.sub`,
	`r.sub in ('ana', 'root',)`, `r.sub in (r.env.Name, 'root')`, `(g(r.sub, 'staff') || r.sub in r.env.Tags)`, `r.sub in 'banana'`,
	`g(r.sub, 'staff') == 'staff'`, `g(r.sub, 'staff') != 1`, `g(r.sub, 'staff', 'north')`, `r.env.N == '3'`, `r.env.N != '3'`, `r.env.N >= '2'`, `p.obj`,
	`keyGet(r.sub, 'a*') == 'na'`, `keyGet2(r.sub, ':x', 'x') == 'ana'`, `keyGet3(r.sub, '{x}', 'x') == 'ana'`, `wildcardMatch(r.sub, 'a*')`, `number('3') == r.env.N`,
	`timeMatch('2001-01-01 00:00:00', '_')`, `regexMatch(r.sub, 'n')`, `regexMatch(r.sub, '^a')`, `regexMatch(r.sub, '^\w+$')`, `regexMatch('banana', r.sub)`, `r.env.app_id == 1`,
}

var oddStrings = []string{
	"a#b", "a;b", "/src/r.go", "x p.y", "a[1]", "2024-01-02", "é", "o'clock", "a!b", "a&&b", "a|b", `a\b`, `a\\b`, "eval(p.obj)", "a (b, c)", "a b", "a-b",
}

func (d *draft) condition() string {
	if d.IntN(5) > 0 {
		return pick(d, conditions...)
	}
	text, quote := pick(d, oddStrings...), pick(d, `"`, `'`)
	if strings.Contains(text, quote) {
		quote = `"`
	}
	d.things = append(d.things, text, text)
	return "r.obj == " + quote + text + quote
}

func (d *draft) term() {
	condition := d.condition()
	if d.IntN(3) > 0 {
		condition = "(" + condition + ")"
	}
	switch d.IntN(12) {
	case 0, 1, 2:
		d.terms = append(d.terms, condition)
	case 3:
		d.terms[1] = condition
	case 4:
		d.terms = []string{condition, "r.sub == r.sub", "r.act == r.act"}
	case 5:
		d.tail = pick(d, " ? 5 : 0", " ? 1 : 0", " ? 0.5 : 0")
	default:
		d.tail = " || " + condition
	}
}

func (d *draft) evalRule() {
	d.terms[1] = pick(d, "eval(p.obj)", "eval(p.obj)", "eval(p.obj)", "eval( p.obj )")
	for _, rule := range d.rules {
		rule[1] = pick(d, "r.env.N > 1", "r.obj == 'a'", "r.env.N < 3")
	}
	pick(d, d.rules...)[1] = pick(d, d.condition(), d.condition(), d.condition(), d.condition(), "r.env.N >", "eval('r.env.Open')")
}

var (
	routeParts = []string{"/a", "/b", "/a", "/*", "/:id", "/{id}", "/{x}", "/", "-", "*", ":x", "{x}", ".", "|", `\d`, "(a)", "("}
	partsOf    = map[string][]string{
		"keyMatch": routeParts, "keyMatch2": routeParts, "keyMatch3": routeParts, "keyMatch4": routeParts, "keyMatch5": routeParts,
		"regexMatch": {"^", "^a", "a", "b", "/", ".", ".*", "+", "$", "|", "[ab]", "[^a]", `\d`, `\w`, `\S`, `\pL`, "(?i)", "a{,2}", "[[:alpha:]]", "(?=a)", `\z`, `\A`},
		"globMatch":  {"/a", "/b", "a", "/*", "/*", "/**", "*", "**", "?", "/", "[ab]", "[!a]", "{a,b}", "{a}", ".", "!", "+(a)", `\a`, "["},
	}
	fillings = []string{"a", "a", "b", "1", "ab", "a/b", "", "/", ".a", "\n", "a\nb", "\r", "é", "😀", "A", " "}
)

func (d *draft) patterns() {
	function := pick(d, "keyMatch", "keyMatch2", "keyMatch2", "keyMatch3", "keyMatch4", "keyMatch5", "regexMatch", "regexMatch", "globMatch", "globMatch", "ipMatch")
	d.terms[1] = pick(d, "", "", "", "", "!") + function + "(r.obj, p.obj)"
	if function == "ipMatch" {
		d.things = []any{"10.0.0.1", "10.1.0.1", "::ffff:10.0.0.1", "2001:db8::1"}
		for _, rule := range d.rules {
			rule[1] = pick(d, "10.0.0.0/8", "10.0.0.0/16", "10.0.0.1", "2001:db8::/32", "10.0.0.0/8", "10.0.0.0/33")
		}
		return
	}
	parts := make([]string, 1+d.IntN(3))
	for i := range parts {
		parts[i] = pick(d, partsOf[function]...)
	}
	for _, rule := range d.rules {
		rule[1] = pick(d, strings.Join(parts, ""), strings.Join(parts, ""), d.rules[0][1])
	}
	for range 12 {
		d.things = append(d.things, d.keyFor(parts))
	}
}

// keyFor returns a value that comes near to matching a pattern.
func (d *draft) keyFor(parts []string) string {
	key := pick(d, "", "", "", "", "", "/x")
	for _, part := range parts {
		switch {
		case part == "^" || part == "$" || d.IntN(12) == 0:
		case !strings.ContainsAny(part, `*:{[\?.+(`) || d.IntN(8) == 0:
			key += strings.TrimPrefix(part, "^")
		case part[0] == '/':
			key += "/" + pick(d, fillings...)
		default:
			key += pick(d, fillings...)
		}
	}
	return key + pick(d, "", "", "", "", "", "", "\n", "/")
}

func (d *draft) links() {
	switch d.IntN(6) {
	case 0:
		name := "root"
		for i := range 7 + d.IntN(4) {
			d.roleLinks = append(d.roleLinks, fmt.Sprintf("g, %s, r%d", name, i))
			name = fmt.Sprint("r", i)
		}
		d.roleLinks = append(d.roleLinks, "g, "+name+", staff")
	case 1:
		d.roleLinks = append(d.roleLinks, pick(d, "g, staff, ana", "g, root, root", "g, root, staff, surplus"))
	case 2:
		d.model["g"] = "_, _, _"
		d.terms = []string{pick(d, "g(r.sub, p.sub, r.obj)", "g(r.sub, p.sub, r.act)", "g(r.sub, p.sub)"), pick(d, "keyMatch(r.obj, p.obj)", "r.obj == p.obj"), "r.act == p.act"}
		d.roleLinks = []string{"g, ana, staff, " + pick(d, "a", "*"), "g, ben, staff, " + pick(d, "read", "*"), pick(d, "", "g, staff, ana, a")}
	case 3:
		d.model["g"] = "_, _, (_, _)"
		d.roleLinks = []string{"g, ana, staff, _, _", "g, ben, staff, _, 2001-01-01 00:00:00"}
	case 4:
		d.model["g3"], d.terms[0] = "_, _", "g3(r.sub, p.sub)"
		d.roleLinks = []string{"g3, ana, staff"}
	default:
		d.model["e"], d.roleLinks, d.rules = "subjectPriority(p.eft) || deny", nil, nil
		names := []string{"ana", "ben", "root", "staff", "guest", "top"}
		for i, name := range names {
			d.rules = slices.Insert(d.rules, d.IntN(i+1), []string{name, pick(d, "a", "b"), "read", pick(d, allow, deny)})
			for n := pick(d, 0, 1, 1, 1, 2); n > 0 && i+1 < len(names); n-- {
				d.roleLinks = append(d.roleLinks, "g, "+name+", "+pick(d, names[i+1:]...))
			}
		}
	}
}

func (d *draft) effect() {
	d.model["e"] = pick(d, "some(where(p.eft == allow))", "!"+someDeny+" && "+someAllow, "priority(p.eft)", "any(where (p.eft == allow))", "some(where (p_eft == allow))")
}

func (d *draft) values() {
	rule := pick(d, d.rules...)
	switch d.IntN(6) {
	case 0:
		rule[3] = pick(d, "", "", "maybe", "Deny")
	case 1:
		d.rules = nil
		d.terms[1] = pick(d, d.terms[1], "regexMatch(r.obj, p.obj)", "ipMatch(r.obj, p.obj)", "eval(p.obj)")
		d.terms[0], d.terms[2] = pick(d, d.terms[0], "keyMatch2(r.sub, p.sub + '.*')"), "r.act != p.act"
	case 2:
		d.model["p"], d.model["e"] = "sub, obj, act, eft, priority", "priority(p.eft) || deny"
		for i := range d.rules {
			d.rules[i] = append(d.rules[i][:4], pick(d, "1", "2", "10", "9", "-1", "-2"))
		}
	case 3:
		rule[1], d.terms[1] = "3", "r.env.N "+pick(d, "==", "!=", ">=")+" p.obj"
	default:
		rule[1] = pick(d, " a", "a ", "a,b", `a"b`, `"a"`, "f(a, b)", "a)", "(a", "[a, b]", "", "a#b", "a;b", `a""b`)
		d.things = append(d.things, rule[1], rule[1])
	}
}

func (d *draft) write() trial {
	if d.IntN(4) == 0 {
		d.terms[0], d.terms[1] = d.terms[1], d.terms[0]
	}
	d.model["m"] = strings.Join(d.terms, " && ") + d.tail
	var rules [][]string
	for _, rule := range d.rules {
		rules = append(rules, append([]string{"p"}, rule...))
	}
	tr := trial{model: suite.ModelText(d.model), policy: scenario.PolicyText(rules) + strings.Join(d.roleLinks, "\n") + "\n"}
	for range 24 {
		env := map[string]any{
			"N": pick(d, -1, 0, 1, 3, 3), "Open": d.IntN(2) == 0, "Name": pick(d, "ana", "banana", ""), "Tags": []any{"ana", "x"}, "items": 1, "app_id": 1,
		}
		tr.Requests = append(tr.Requests, []any{pick(d, d.subjects...), pick(d, d.things...), pick(d, "read", "read", "read", "write"), env})
	}
	return tr
}

// A spelling replaces a text, once or everywhere.
var (
	modelSpellings = [][2]string{
		{"[request", "\ufeff[request"}, {"\n", "\r\n"}, {"\n", "\r"}, {"[matchers]", "[ matchers ]"}, {"[matchers]", "[matchers] # last"},
		{"[matchers]", "# note\n\n[matchers]"}, {"env\n", "env # note\n"}, {"eft\n", "eft ; note\n"}, {" && ", " \\\n  && "}, {" && ", " && \\ # note\n  "},
		{"p.act\n", "p.act # note\n"}, {"p.act\n", "p.act ; note\n"}, {"[matchers]\n", "[matchers]\n[matchers]\n"}, {"m = ", "m =" + strings.Repeat(" ", 5000)},
		{" && r.act", " && " + strings.Repeat("r.sub != 'x' && ", 300) + "r.act"},
	}
	policySpellings = [][2]string{
		{"p, ", "\ufeffp, "}, {"\n", "\r\n"}, {"\n", "\r"}, {", ", ";"}, {", ", "\t"}, {", ", ","}, {"p, ", "P, "}, {", read", " , read"}, {"\n", ",,\n"},
		{"\n", "\n,,,\n"}, {"\n", "\n  # note\n\n"}, {"p, ", "ptype,v0,v1\np, "}, {"p, ", "sep=,\np, "}, {"staff", `"staff"`}, {"staff", `"staff" `}, {"p, ", `"p", `},
		{"p, ", "  p, "}, {"\n", "  \n"}, {"read", "\"re\nad\""}, {`"`, ""}, {"p, ", "Rules\np, "},
	}
)

func (d *draft) respell(text string, spellings [][2]string) string {
	if d.IntN(20) > 0 {
		spelling := pick(d, spellings...)
		return strings.Replace(text, spelling[0], spelling[1], pick(d, 1, -1))
	}
	encoded := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = append(encoded, byte(unit), byte(unit>>8))
	}
	return string(encoded)
}
