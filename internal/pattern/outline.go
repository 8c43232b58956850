package pattern

import (
	"regexp/syntax"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/polyperm/polyperm/internal/limits"
)

// An outline is a list of pieces that every key matching the pattern also matches.
// It may match more, so an index built on outlines only ever yields spare candidates.

type pieceKind uint8

const (
	text      pieceKind = iota
	oneChar             // any one character, a slash too
	inSegment           // a run of characters with no slash
	anything
)

type piece struct {
	kind pieceKind
	text string
}

// everything is also the outline of an invalid pattern, whose rule must always be tried.
var everything = []piece{{kind: anything}}

func outline(kind Kind, source string) []piece {
	if len(source) > limits.Text {
		return everything
	}
	switch kind {
	case KeyMatch:
		if prefix, _, wild := strings.Cut(source, "*"); wild {
			return []piece{{text, prefix}, {kind: anything}}
		}
		return []piece{{text, source}}
	case GlobMatch:
		return globOutline(source)
	case WildcardMatch:
		return wildcardOutline(source)
	case RegexMatch, AnchoredRegex:
		return regexOutline(source)
	case KeyMatch2, KeyMatch3, KeyMatch4, KeyMatch5:
		regex, _ := routeRegex(kind, source)
		if pieces, ok := plainPieces(regex); ok {
			return pieces
		}
		return regexOutline(wholeRegex(regex))
	}
	return everything
}

func globOutline(glob string) []piece {
	if !isPlainText(glob) || !doublestar.ValidatePattern(glob) {
		return everything
	}
	var pieces []piece
	for {
		at := strings.IndexAny(glob, `*?[{\`)
		if at < 0 {
			return append(pieces, piece{text, glob})
		}
		literal, rest := glob[:at], glob[at:]
		if strings.HasPrefix(rest, "**") || rest[0] != '*' && rest[0] != '?' {
			// ** may stand for nothing, together with a slash on either side.
			tail := rest[strings.LastIndexAny(rest, `*?]}\`)+1:]
			return append(pieces, piece{text, strings.TrimSuffix(literal, "/")},
				piece{kind: anything}, piece{text, strings.TrimPrefix(tail, "/")})
		}
		pieces, glob = append(pieces, piece{text, literal}, piece{kind: inSegment}), rest[1:]
	}
}

func wildcardOutline(glob string) []piece {
	tokens, valid := readTokens(glob, false)
	if !valid || !isPlainText(glob) {
		return everything
	}
	var pieces []piece
	var literal []rune
	for at := int32(0); ; at++ {
		t := tokens[at]
		if t.kind == charToken {
			literal = append(literal, t.char)
			continue
		}
		pieces = append(pieces, piece{text, string(literal)})
		literal = literal[:0]
		switch t.kind {
		case endToken:
			return pieces
		case oneToken, classToken:
			pieces = append(pieces, piece{kind: oneChar})
		default:
			pieces = append(pieces, piece{kind: anything})
		}
		for tokens[at].kind == groupToken || tokens[at].kind == commaToken {
			at = tokens[at].sibling
		}
	}
}

func regexOutline(source string) []piece {
	re := ParseRegex(source)
	if re == nil || re.Op != syntax.OpConcat {
		return everything
	}
	var pieces []piece
	for i, sub := range re.Sub {
		first, last := i == 0, i == len(re.Sub)-1
		if first && sub.Op == syntax.OpBeginText || last && sub.Op == syntax.OpEndText {
			continue
		}
		if first {
			pieces = append(pieces, piece{kind: anything})
		}
		pieces = append(pieces, regexPiece(sub))
		if last {
			pieces = append(pieces, piece{kind: anything})
		}
	}
	return pieces
}

func regexPiece(re *syntax.Regexp) piece {
	switch {
	case re.Op == syntax.OpLiteral && re.Flags&syntax.FoldCase == 0 && isPlainText(string(re.Rune)):
		return piece{text, string(re.Rune)}
	case re.Op == syntax.OpAnyChar || re.Op == syntax.OpAnyCharNotNL:
		return piece{kind: oneChar}
	case mayMatchSlash(re):
		return piece{kind: anything}
	}
	return piece{kind: inSegment}
}

func mayMatchSlash(re *syntax.Regexp) bool {
	switch re.Op {
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return true
	case syntax.OpLiteral:
		return strings.Contains(string(re.Rune), "/")
	case syntax.OpCharClass:
		for i := 0; i < len(re.Rune); i += 2 {
			if re.Rune[i] <= '/' && '/' <= re.Rune[i+1] {
				return true
			}
		}
	}
	for _, sub := range re.Sub {
		if mayMatchSlash(sub) {
			return true
		}
	}
	return false
}

// DependsOnAnchoring reports whether a regex may match a key without matching at its start.
func DependsOnAnchoring(source string) bool {
	re := ParseRegex(source)
	return re != nil && !startsAtStart(re)
}

func startsAtStart(re *syntax.Regexp) bool {
	switch re.Op {
	case syntax.OpBeginText, syntax.OpEmptyMatch:
		return true
	case syntax.OpConcat, syntax.OpCapture:
		return startsAtStart(re.Sub[0])
	case syntax.OpStar, syntax.OpPlus:
		return re.Sub[0].Op == syntax.OpAnyChar || re.Sub[0].Op == syntax.OpAnyCharNotNL
	case syntax.OpAlternate:
		for _, sub := range re.Sub {
			if !startsAtStart(sub) {
				return false
			}
		}
		return true
	}
	return false
}
