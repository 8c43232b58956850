package eval

import (
	"strconv"

	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/limits"
	"github.com/polyperm/polyperm/internal/pattern"
	"github.com/polyperm/polyperm/internal/rolegraph"
	"github.com/polyperm/polyperm/internal/store"
	"github.com/polyperm/polyperm/internal/value"
)

func (e *Env) call(n *expr.Node) value.Value {
	fn := e.Functions.Resolve(n)
	if fn.Call != nil {
		args, void := e.values(nil, n.Args)
		if isVoid(void) {
			return void
		}
		return at(n, callUser(fn.Call, args))
	}
	if kind := fn.Builtin.Kind(); kind != 0 && len(n.Args) == 2 {
		return e.valueOf(e.matchesPattern(n, kind))
	}
	var texts [mostTexts]string
	if t := e.texts(&texts, n); t != True {
		return e.valueOf(t)
	}
	var captures *pattern.Compiled
	if kind := capturesOf(fn.Builtin); kind != 0 && len(n.Args) > 1 {
		captures = e.compiled(kind, n.Args[1], texts[1])
	}
	return at(n, builtin(fn.Builtin, texts[:min(len(n.Args), len(texts))], len(n.Args), captures))
}

func (e *Env) matchesPattern(n *expr.Node, kind pattern.Kind) Truth {
	key, isKey := e.Text(n.Args[0])
	source, isSource := e.Text(n.Args[1])
	if !isKey || !isSource {
		var texts [mostTexts]string
		if t := e.texts(&texts, n); t != True {
			return t
		}
		key, source = texts[0], texts[1]
	}
	if matches, simple := pattern.MatchSimple(kind, key, source); simple {
		return truth(matches)
	}
	ok, err := e.compiled(kind, n.Args[1], source).Match(key)
	return e.outcome(n, ok, err)
}

func (e *Env) outcome(n *expr.Node, ok bool, err *fault.Error) Truth {
	if err != nil {
		e.Err = at(n, value.Failed(err)).Err()
		return Failed
	}
	return truth(ok)
}

func callUser(fn func([]value.Value) value.Value, args []value.Value) (result value.Value) {
	defer func() {
		if p := recover(); p != nil {
			result = value.Failed(fault.Recovered(fault.Callback, p))
		}
	}()
	return fn(args)
}

// mostTexts is the most arguments that a built-in or a role function reads.
const mostTexts = 3

// texts evaluates the arguments of a call into texts, and gives True if all are strings.
func (e *Env) texts(texts *[mostTexts]string, n *expr.Node) Truth {
	result := True
	for i, arg := range n.Args {
		text, ok := e.Text(arg)
		if !ok {
			switch v := e.Value(arg); v.Kind() {
			case value.KindString:
				text = v.Str()
			case value.KindUnknown:
				result = Unknown
			case value.KindError:
				return e.truthOf(arg, v)
			default:
				return e.fail(n, n.Name+" takes strings, not "+v.Describe())
			}
		}
		if i < len(texts) {
			texts[i] = text
		}
	}
	return result
}

// Builtin calls a built-in function outside any matcher.
func Builtin(b expr.Builtin, args []string) value.Value {
	var compiled *pattern.Compiled
	if kind := max(b.Kind(), capturesOf(b)); kind != 0 && len(args) > 1 {
		compiled = pattern.Recent(kind, args[1])
	}
	return builtin(b, args, len(args), compiled)
}

// capturesOf returns the language of keyGet2's or keyGet3's pattern, and 0 for any other function.
func capturesOf(b expr.Builtin) pattern.Kind {
	switch b {
	case expr.KeyGet2:
		return pattern.Captures2
	case expr.KeyGet3:
		return pattern.Captures3
	}
	return 0
}

// builtin is given the first of its count arguments, and the second compiled if that is a pattern.
func builtin(b expr.Builtin, args []string, count int, compiled *pattern.Compiled) value.Value {
	want := 2
	if capturesOf(b) != 0 {
		want = 3
	}
	switch {
	case count != want:
		return value.Failure(b.String() + " takes " + strconv.Itoa(want) + " arguments, not " + strconv.Itoa(count))
	case b.Kind() != 0:
		return boolOr(compiled.Match(args[0]))
	case b == expr.KeyGet:
		return value.String(pattern.KeyGet(args[0], args[1]))
	case b == expr.TimeMatch:
		ok, err := pattern.TimeMatch(args[0], args[1])
		if err != nil {
			return value.Failed(fault.From(fault.Evaluation, err))
		}
		return value.Bool(ok)
	}
	part, err := compiled.Capture(args[0], args[2], new(limits.Budget))
	if err != nil {
		return value.Failed(err)
	}
	return value.String(part)
}

func boolOr(b bool, err *fault.Error) value.Value {
	if err != nil {
		return value.Failed(err)
	}
	return value.Bool(b)
}

// compiled returns the pattern that the node n gave, from the cache that suits its origin.
func (e *Env) compiled(kind pattern.Kind, n *expr.Node, source string) *pattern.Compiled {
	switch n.Op {
	case expr.RuleField:
		return e.Store.Pattern(kind, e.Table.At(e.Row, n.Index))
	case expr.Const:
		c := n.Pattern.Load()
		if c == nil || c.Kind() != kind {
			c = pattern.Compile(kind, source)
			n.Pattern.Store(c)
		}
		return c
	}
	return pattern.Recent(kind, source)
}

func (e *Env) matchesRegex(n *expr.Node, key, regex value.Value, operand *expr.Node) value.Value {
	if key.Kind() != value.KindString || regex.Kind() != value.KindString {
		return failure(n, "cannot match "+key.Describe()+" against "+regex.Describe())
	}
	return at(n, boolOr(e.compiled(pattern.RegexMatch, operand, regex.Str()).Match(key.Str())))
}

func (e *Env) role(n *expr.Node) Truth {
	var texts [mostTexts]string
	if t := e.texts(&texts, n); t != True {
		return t
	}
	q := rolegraph.Query{Name: texts[0], Groups: e.Groups(n.Args[0]), Domain: texts[2]}
	ok, err := e.Walks.HasLink(e.Graphs[n.Type], &q, texts[1])
	return e.outcome(n, ok, err)
}

// Groups returns the roles that the request gives to a name that a node has evaluated to.
func (e *Env) Groups(n *expr.Node) []string {
	if n.Op == expr.RequestField {
		return e.Request[n.Index].Groups()
	}
	return nil
}

func (e *Env) eval(n *expr.Node) value.Value {
	source := e.Value(n.Args[0])
	switch {
	case isVoid(source):
		return source
	case source.Kind() != value.KindString:
		return failure(n, "eval takes a string, not "+source.Describe())
	case e.evalDepth >= limits.EvalDepth:
		e.tooDeep = limits.TooDeep("eval inside eval", limits.EvalDepth)
	}
	if e.tooDeep != nil {
		return value.Failed(e.tooDeep)
	}
	program, err := e.parsed(n.Args[0], source.Str())
	if err == nil {
		_, err = e.Functions.Unknown(program)
	}
	if err != nil {
		return at(n, value.Failed(err))
	}
	e.evalDepth++
	result := e.Value(program.Root)
	e.evalDepth--
	if e.evalDepth == 0 && e.tooDeep != nil {
		result, e.tooDeep = value.Failed(e.tooDeep), nil
	}
	return result
}

// parsed returns an eval rule's program. A rule's own field is parsed only once.
func (e *Env) parsed(n *expr.Node, source string) (*expr.Program, *fault.Error) {
	if n.Op != expr.RuleField {
		return e.ParseRule(source)
	}
	slot := e.Store.Parsed.Slot(e.Table.At(e.Row, n.Index))
	cached := slot.Load()
	if cached == nil || cached.Source != source {
		program, err := e.ParseRule(source)
		cached = &store.Parsed{Source: source, Result: program}
		if err != nil {
			cached.Result = err
		}
		slot.Store(cached)
	}
	program, _ := cached.Result.(*expr.Program)
	err, _ := cached.Result.(*fault.Error)
	return program, err
}

// ParseRule parses the text of an eval rule.
func (w *World) ParseRule(source string) (*expr.Program, *fault.Error) {
	program, bad := expr.ParseRule(source, w.Model)
	if bad == nil {
		return program, nil
	}
	err := bad.Fault.In("bad eval rule " + fault.Quote(source) + ", at byte " + strconv.Itoa(bad.Offset+1))
	if err.Code != fault.Limit {
		err.Code = fault.Evaluation
	}
	return nil, err
}
