package pattern

import (
	"strings"
	"unicode/utf8"
)

// MatchSimple matches the commonest patterns straight from their text, which is quicker than
// fetching a compiled form from memory. Any other pattern it reports as not simple, whatever
// the key. A simple pattern is never invalid.
func MatchSimple(kind Kind, key, source string) (matches, simple bool) {
	switch kind {
	case KeyMatch:
		prefix, _, wild := strings.Cut(source, "*")
		return key == source || wild && strings.HasPrefix(key, prefix), true
	case GlobMatch:
		return matchSimpleGlob(key, source)
	case WildcardMatch:
		return matchSimpleWildcard(key, source)
	case KeyMatch2, KeyMatch3:
		return matchSimpleRoute(kind, key, source)
	case KeyMatch4:
		return matchSimpleRepeats(key, source)
	case KeyMatch5:
		return matchSimpleRoute(kind, WithoutQuery(key), source)
	}
	return false, false
}

// MatchSimpleName is MatchSimple for the names in role links. Most of those are plain text, even where they are read as regexes.
func MatchSimpleName(kind Kind, key, source string) (matches, simple bool) {
	if kind != RegexMatch && kind != AnchoredRegex {
		return MatchSimple(kind, key, source)
	}
	if plainLength(source, inRegexes) < len(source) {
		return false, false
	}
	return matchWords([]word{{text: source, atStart: kind == AnchoredRegex}}, key), true
}

// IsPlainLiteral is the quick way to [Compiled.IsLiteral]. Where it is false, the pattern may still be literal.
func IsPlainLiteral(kind Kind, source string) bool {
	switch kind {
	case KeyMatch, KeyMatch2, KeyMatch3, KeyMatch4, GlobMatch, WildcardMatch:
		return plainLength(source, inAll|inRoutes) == len(source)
	}
	return false
}

// Where an ASCII character does not stand for itself.
const (
	inGlobs = 1 << iota
	inRegexes
	inParameters
	beyondASCII
	inAll    = inGlobs | inRegexes
	inRoutes = inRegexes | inParameters
)

var special = [256]uint8{
	'*': inAll, '?': inAll, '\\': inAll, '[': inAll, ']': inAll, '{': inAll, '}': inAll,
	'.': inRegexes, '+': inRegexes, '(': inRegexes, ')': inRegexes, '|': inRegexes, '^': inRegexes, '$': inRegexes,
	':': inParameters,
}

func init() {
	for b := utf8.RuneSelf; b < len(special); b++ {
		special[b] = beyondASCII
	}
}

// plainLength returns how many bytes at the start of a pattern stand for themselves.
func plainLength(source string, language uint8) int {
	n, stops := 0, language|beyondASCII
	for n+4 <= len(source) && (special[source[n]]|special[source[n+1]]|special[source[n+2]]|special[source[n+3]])&stops == 0 {
		n += 4
	}
	for n < len(source) && special[source[n]]&stops == 0 {
		n++
	}
	if n < len(source) && source[n] >= utf8.RuneSelf {
		return plainLengthBeyondASCII(source, language)
	}
	return n
}

func plainLengthBeyondASCII(source string, language uint8) int {
	n := 0
	for n < len(source) && special[source[n]]&language == 0 {
		n++
	}
	if !isPlainText(source[:n]) {
		return 0
	}
	return n
}

// matchSimpleGlob knows text, and perhaps one * at its end.
func matchSimpleGlob(key, glob string) (matches, simple bool) {
	n := plainLength(glob, inGlobs)
	if n == len(glob) {
		return key == glob, true
	}
	rest, found := strings.CutPrefix(key, glob[:n])
	return found && SegmentLength(rest) == len(rest), glob[n:] == "*"
}

// matchSimpleWildcard knows text and stars. The earliest place of each text is always the best.
func matchSimpleWildcard(key, glob string) (matches, simple bool) {
	n := plainLength(glob, inGlobs)
	if n == len(glob) {
		return key == glob, true
	}
	key, matches = strings.CutPrefix(key, glob[:n])
	for glob[n] == '*' {
		glob = glob[n+1:]
		n = plainLength(glob, inGlobs)
		if n == len(glob) {
			return matches && strings.HasSuffix(key, glob), true
		}
		if matches {
			_, key, matches = strings.Cut(key, glob[:n])
		}
	}
	return false, false
}

// matchSimpleRoute knows text, dots, parameters that end their segment, and /* at the end.
// It reads the route to its end even once the key has failed.
func matchSimpleRoute(kind Kind, key, route string) (matches, simple bool) {
	matches = true
	for {
		n := plainLength(route, inRoutes)
		rest, found := strings.CutPrefix(key, route[:n])
		matches, key = matches && found, rest
		if n == len(route) {
			return matches && key == "", true
		}
		if route[n:] == "*" && strings.HasSuffix(route[:n], "/") {
			return matches, true
		}
		route = route[n:]
		ofRoute, ofKey := 1, 0
		segment := ""
		if route[0] != '.' {
			segment = route[:SegmentLength(route)]
		}
		switch {
		case isParameter(kind, segment):
			ofRoute, ofKey = len(segment), SegmentLength(key)
		case route[0] == '.' && !strings.HasPrefix(key, "\n"):
			_, ofKey = utf8.DecodeRuneInString(key)
		case route[0] == ':' && strings.HasPrefix(key, ":"):
			ofKey = 1
		case route[0] != '.' && route[0] != ':':
			return false, false
		}
		matches, key, route = matches && ofKey > 0, key[ofKey:], route[ofRoute:]
	}
}

// matchSimpleRepeats is keyMatch4, whose parameters of one name must hold one value. It knows simple
// routes with a few parameters and no dot, so that the key's segments are in step with the route's.
func matchSimpleRepeats(key, route string) (matches, simple bool) {
	var room [4]struct{ name, value string }
	if count := strings.Count(route, "{"); count > len(room) || count > 0 && strings.Contains(route, ".") {
		return false, false
	}
	matches, simple = matchSimpleRoute(KeyMatch4, key, route)
	for seen := room[:0]; matches && route != ""; {
		var ofRoute, ofKey string
		ofRoute, route, _ = strings.Cut(route, "/")
		ofKey, key, _ = strings.Cut(key, "/")
		at := strings.IndexByte(ofRoute, '{')
		if at < 0 {
			continue
		}
		parameter := struct{ name, value string }{ofRoute[at:], ofKey[at:]}
		for _, earlier := range seen {
			matches = matches && (earlier.name != parameter.name || earlier.value == parameter.value)
		}
		seen = append(seen, parameter)
	}
	return matches, simple
}

// isParameter reports whether the rest of a segment is one parameter.
func isParameter(kind Kind, rest string) bool {
	if kind == KeyMatch2 {
		return len(rest) > 1 && rest[0] == ':'
	}
	return len(rest) > 2 && rest[0] == '{' && rest[len(rest)-1] == '}'
}
