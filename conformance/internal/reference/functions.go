package reference

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/Knetic/govaluate"
	"github.com/bmatcuk/doublestar/v4"

	"github.com/polyperm/polyperm/conformance/internal/suite"
)

var (
	colonPart     = regexp.MustCompile(`:([^/]+)`)
	bracePart     = regexp.MustCompile(`\{([^/]+)\}`)
	regexElement  = regexp.MustCompile(`(?s)\\Q.*?(\\E|$)|\\.|\[\^?\]?(\[:\^?\w+:\]|\\.|[^\]])*\]|\.\*`)
	globElement   = regexp.MustCompile(`(?s)\\.|\[(\\.|[^\]\\])+\]|.`)
	decimal       = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	shortestBrace = regexp.MustCompile(`\{([^/]+?)\}`)
)

// patterns holds the functions that match a key with a pattern.
var patterns = map[string]func(key, pattern string) (bool, error){
	"keyMatch": func(key, pattern string) (bool, error) {
		prefix, _, starred := strings.Cut(pattern, "*")
		return key == pattern || starred && strings.HasPrefix(key, prefix), nil
	},
	"keyMatch2": func(key, pattern string) (bool, error) { return route(key, pattern, colonPart) },
	"keyMatch3": func(key, pattern string) (bool, error) { return route(key, pattern, bracePart) },
	"keyMatch4": func(key, pattern string) (bool, error) {
		names, values, err := capture(key, pattern, bracePart, `([^/]+)`)
		if values == nil {
			return false, err
		}
		if len(values) != len(names) {
			return false, errors.New("the pattern has groups of its own")
		}
		for i, name := range names {
			if values[i] != values[slices.Index(names, name)] {
				return false, nil
			}
		}
		return true, nil
	},
	"keyMatch5": func(key, pattern string) (bool, error) {
		path, _, _ := strings.Cut(key, "?")
		return route(path, pattern, bracePart)
	},
	"regexMatch":    func(key, pattern string) (bool, error) { return regexp.MatchString(pattern, key) },
	"globMatch":     func(key, pattern string) (bool, error) { return doublestar.Match(pattern, key) },
	"wildcardMatch": wildcard,
	"ipMatch": func(key, pattern string) (bool, error) {
		address, single := net.ParseIP(key), net.ParseIP(pattern)
		_, network, _ := net.ParseCIDR(pattern)
		if address == nil || single == nil && network == nil {
			return false, errors.New("not an IP address")
		}
		return address.Equal(single) || network != nil && network.Contains(address), nil
	},
	"timeMatch": func(start, end string) (bool, error) {
		for i, bound := range []string{start, end} {
			if bound != "_" {
				t, err := time.Parse(time.DateTime, bound)
				if err != nil || time.Now().After(t) != (i == 0) {
					return false, err
				}
			}
		}
		return true, nil
	},
}

// Match runs a built-in function of two strings, such as keyMatch2.
func Match(function, key, pattern string) (bool, error) { return patterns[function](key, pattern) }

func route(key, pattern string, part *regexp.Regexp) (bool, error) {
	_, values, err := capture(key, pattern, part, `[^/]+`)
	return values != nil, err
}

// capture reads a route as a regular expression. values is nil unless the key matches.
func capture(key, pattern string, part *regexp.Regexp, segment string) (names, values []string, err error) {
	pattern = strings.ReplaceAll(pattern, "/*", "/.*")
	for _, found := range part.FindAllStringSubmatch(pattern, -1) {
		names = append(names, found[1])
	}
	whole, err := regexp.Compile("^" + crossLines(part.ReplaceAllLiteralString(pattern, segment)) + "$")
	if err != nil {
		return nil, nil, err
	}
	if found := whole.FindStringSubmatch(key); found != nil {
		values = found[1:]
	}
	return names, values, nil
}

// crossLines lets each .* of a regex match line breaks.
func crossLines(regex string) string {
	return regexElement.ReplaceAllStringFunc(regex, func(element string) string {
		if element == ".*" {
			return `[\s\S]*`
		}
		return element
	})
}

// wildcard reads a pattern of wildcardMatch as a regular expression.
func wildcard(key, pattern string) (bool, error) {
	depth := 0
	regex := globElement.ReplaceAllStringFunc(pattern, func(element string) string {
		switch {
		case element == "*":
			return ".*"
		case element == "?":
			return "."
		case element == "{":
			depth++
			return "("
		case element == "}" && depth > 0:
			depth--
			return ")"
		case element == "," && depth > 0:
			return "|"
		case element == "[", element == `\`, element == "[!]":
			return `\8` // invalid in a regex, as these are in a glob
		case element[0] == '[':
			return strings.NewReplacer("[!", "[^", "[^", `[\^`).Replace(element)
		}
		return regexp.QuoteMeta(strings.TrimPrefix(element, `\`))
	})
	return regexp.MatchString("(?s)^"+regex+"$", key)
}

func getPart(part *regexp.Regexp, segment string) govaluate.ExpressionFunction {
	return onStrings(3, func(args []string) (any, error) {
		names, values, err := capture(args[0], args[1], part, segment)
		if i := slices.Index(names, args[2]); i >= 0 && i < len(values) {
			return values[i], nil
		}
		return "", err
	})
}

func number(args ...any) (any, error) {
	if len(args) == 1 {
		if _, ok := args[0].(float64); ok {
			return args[0], nil
		}
		if text, ok := args[0].(string); ok && decimal.MatchString(text) {
			return strconv.ParseFloat(text, 64)
		}
	}
	return nil, fmt.Errorf("want one decimal number, not %v", args)
}

func onStrings(count int, f func([]string) (any, error)) govaluate.ExpressionFunction {
	return func(args ...any) (any, error) {
		notText := func(arg any) bool { _, ok := arg.(string); return !ok }
		if len(args) != count || slices.ContainsFunc(args, notText) {
			return nil, fmt.Errorf("want %d strings, not %v", count, args)
		}
		return f(suite.Strings(args))
	}
}

func (e *Evaluator) functions() map[string]govaluate.ExpressionFunction {
	functions := map[string]govaluate.ExpressionFunction{
		"eval":    onStrings(1, e.eval),
		"number":  number,
		"keyGet2": getPart(colonPart, `([^/]+)`),
		"keyGet3": getPart(shortestBrace, `([^/]+?)`),
		"keyGet": onStrings(2, func(args []string) (any, error) {
			prefix, _, starred := strings.Cut(args[1], "*")
			if rest, ok := strings.CutPrefix(args[0], prefix); ok && starred {
				return rest, nil
			}
			return "", nil
		}),
	}
	for name, match := range patterns {
		functions[name] = onStrings(2, func(args []string) (any, error) { return match(args[0], args[1]) })
	}
	for key := range e.Model {
		if key[0] == 'g' {
			functions[key] = e.roleFunction(key)
		}
	}
	return functions
}

func (e *Evaluator) eval(args []string) (any, error) {
	if e.evals == 10 {
		return nil, errors.New("eval is nested too deeply")
	}
	rule, err := e.parse(source{text: args[0], escapes: true})
	if err != nil {
		return nil, err
	}
	e.evals++
	defer func() { e.evals-- }()
	return rule.root()
}
