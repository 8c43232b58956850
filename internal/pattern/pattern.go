// Package pattern holds the built-in matching functions, with the meaning that
// Casbin for Go gives them, and tells an index what a pattern's literal parts are.
package pattern

import (
	"net/netip"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/polyperm/polyperm/internal/fault"
)

// Kind is a pattern language. The zero Kind is none.
type Kind uint8

// The pattern languages.
const (
	KeyMatch Kind = iota + 1
	KeyMatch2
	KeyMatch3
	KeyMatch4
	KeyMatch5
	RegexMatch
	GlobMatch
	IPMatch
	// AnchoredRegex is RegexMatch at the start of the key only.
	AnchoredRegex
	// Captures2 and Captures3 are the patterns of keyGet2 and keyGet3.
	Captures2
	Captures3
	// Kinds is one more than the greatest Kind.
	Kinds
)

var kindNames = [Kinds]string{
	"", "keyMatch", "keyMatch2", "keyMatch3", "keyMatch4", "keyMatch5", "regexMatch", "globMatch", "ipMatch",
	"regexMatch", "keyGet2", "keyGet3",
}

func (k Kind) String() string { return kindNames[k] }

// Named returns the matching function with that name, in any letter case, or 0.
func Named(name string) Kind {
	for k := KeyMatch; k <= IPMatch; k++ {
		if strings.EqualFold(name, kindNames[k]) {
			return k
		}
	}
	return 0
}

// Compiled is a pattern made ready to match. It is safe for concurrent use.
type Compiled struct {
	Source string
	// Err says why the pattern is invalid, if it is.
	Err *fault.Error

	kind    Kind
	literal bool
	simple  bool           // MatchSimple decides
	words   []word         // of a regex that only lists some
	regex   *regexp.Regexp // of any other route or regex
	names   []string       // a route's parameters, where they matter
	network netip.Prefix
}

// Compile prepares a pattern. An invalid one reports its error when it is matched.
func Compile(kind Kind, source string) *Compiled {
	c := &Compiled{Source: strings.Clone(source), kind: kind}
	_, c.simple = MatchSimple(kind, "", source)
	switch kind {
	case KeyMatch, GlobMatch:
		c.literal = c.simple && !strings.Contains(source, "*")
		if !c.simple && !doublestar.ValidatePattern(source) {
			c.Err = c.invalid("it is not a valid glob")
		}
	case IPMatch:
		var ok bool
		c.network, ok = parseNetwork(source)
		if !ok {
			c.Err = c.invalid("it is neither an IP address nor a CIDR range")
		}
	case RegexMatch, AnchoredRegex:
		c.words = readWords(c.Source, kind == AnchoredRegex)
		if c.words == nil {
			c.compileRegex(c.Source)
		}
	default:
		c.compileRoute()
	}
	return c
}

// isPlainText reports whether comparing bytes equals comparing characters. It does not
// with U+FFFD, which regexp and doublestar also find in every invalid byte of a key.
func isPlainText(s string) bool { return !strings.ContainsRune(s, utf8.RuneError) }

func (c *Compiled) compileRegex(source string) {
	var err error
	c.regex, err = regexp.Compile(source)
	if err != nil {
		reason, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "error parsing regexp: "), ": `")
		c.Err = c.invalid(reason)
	}
}

func (c *Compiled) invalid(reason string) *fault.Error {
	return fault.New(fault.Evaluation, c.kind.String()+": bad pattern "+fault.Quote(c.Source)+": "+reason)
}

// Kind returns the language of the pattern.
func (c *Compiled) Kind() Kind { return c.kind }

// IsLiteral reports whether the pattern matches only its own text.
func (c *Compiled) IsLiteral() bool { return c.literal && c.kind != KeyMatch5 }

// Match reports whether key fits the pattern.
func (c *Compiled) Match(key string) (bool, *fault.Error) {
	switch {
	case c.simple:
		matches, _ := MatchSimple(c.kind, key, c.Source)
		return matches, nil
	case c.words != nil:
		return matchWords(c.words, key), nil
	case c.kind == GlobMatch:
		// As in Casbin, an invalid glob fails only if matching gets as far as its flaw.
		ok, err := doublestar.Match(c.Source, key)
		if err != nil {
			return false, c.invalid("it is not a valid glob")
		}
		return ok, nil
	case c.kind == IPMatch:
		return c.matchAddress(key)
	case c.Err != nil:
		return false, c.Err
	case c.kind == KeyMatch5:
		key = WithoutQuery(key)
	case c.kind == KeyMatch4:
		return c.matchRepeatedNames(key)
	case c.kind == AnchoredRegex:
		at := c.regex.FindStringIndex(key)
		return at != nil && at[0] == 0, nil
	}
	return c.regex.MatchString(key), nil
}

// WithoutQuery returns the part of a key that keyMatch5 reads.
func WithoutQuery(key string) string {
	path, _, _ := strings.Cut(key, "?")
	return path
}
