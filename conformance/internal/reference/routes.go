package reference

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

var regexElement = regexp.MustCompile(`(?s)\\Q.*?(\\E|$)|\\.|\[\^?\]?(\[:\^?\w+:\]|\\.|[^\]])*\]|\.\*`)

// routes reads the patterns of keyMatch2 to keyMatch5. star is the regex that a .* stands for.
type routes struct{ star string }

var (
	crossing = routes{`[\s\S]*`}
	oneLine  = routes{`.*`}

	oneLineRoutes = map[string]func(key, pattern string) (bool, error){
		"keyMatch2": oneLine.keyMatch2, "keyMatch3": oneLine.keyMatch3, "keyMatch4": oneLine.keyMatch4, "keyMatch5": oneLine.keyMatch5,
	}
)

func (r routes) keyMatch2(key, pattern string) (bool, error) { return r.match(key, pattern, colonPart) }

func (r routes) keyMatch3(key, pattern string) (bool, error) { return r.match(key, pattern, bracePart) }

func (r routes) keyMatch4(key, pattern string) (bool, error) {
	names, values, err := r.capture(key, pattern, bracePart, `([^/]+)`)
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
}

func (r routes) keyMatch5(key, pattern string) (bool, error) {
	path, _, _ := strings.Cut(key, "?")
	return r.match(path, pattern, bracePart)
}

func (r routes) match(key, pattern string, part *regexp.Regexp) (bool, error) {
	_, values, err := r.capture(key, pattern, part, `[^/]+`)
	return values != nil, err
}

// capture reads a route as a regular expression. values is nil unless the key matches.
func (r routes) capture(key, pattern string, part *regexp.Regexp, segment string) (names, values []string, err error) {
	pattern = strings.ReplaceAll(pattern, "/*", "/.*")
	for _, found := range part.FindAllStringSubmatch(pattern, -1) {
		names = append(names, found[1])
	}
	whole, err := regexp.Compile("^" + r.withStars(part.ReplaceAllLiteralString(pattern, segment)) + "$")
	if err != nil {
		return nil, nil, err
	}
	if found := whole.FindStringSubmatch(key); found != nil {
		values = found[1:]
	}
	return names, values, nil
}

func (r routes) withStars(regex string) string {
	return regexElement.ReplaceAllStringFunc(regex, func(element string) string {
		if element == ".*" {
			return r.star
		}
		return element
	})
}
