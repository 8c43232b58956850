package check

import (
	"strings"

	"github.com/polyperm/polyperm/internal/fault"
)

// The ports rewrite an expression as text before they parse it, so its spelling matters to them.

// spellings are what some ports cannot read, as regexes over an expression with its strings blanked out.
var spellings = []struct {
	regex string
	ports ports
}{
	{`(^|[^.\w])(and|or|not|True|False|None)\b`, golang | node},
	{`(^|[^.\w])(true|false|IN)\b|\?`, python},
	{`(^|[^.\w])null\b|===|!==`, golang | python},
	{`(^|[^.\w])nil\b`, allPorts},
	{`(^|[^.\w])IN\b|\?\?|\?[^:]*$|\b0x`, node},
	{`=~|!~`, python | node},
	{`[&|=<>+*/%?:!-][!~-]`, golang},
	{`\w(&&|\|\|)|(&&|\|\|)[\w!]`, python},
	{`[^()\s|&,=!><+*/.\w-][rp]\d*\.`, golang | node},
	{`,\s*[)\]]`, golang | node},
}

// literals are the contents of a string that some ports rewrite or stumble over.
var literals = []struct {
	regex string
	ports ports
	// inMatcher means that an eval rule is spared.
	inMatcher bool
}{
	{`#`, allPorts, true},
	{`;`, golang | node, true},
	{`\b[rp]\d*\.`, python, false},
	{`[()\s|&,=!><+*/-][rp]\d*\.`, golang, false},
	{`^'.*[()\s|&,=!><+*/-][rp]\d*\.`, node, false},
	{`[\[\]]`, golang, true},
	{`^.\d{4}-\d\d-\d\d|^.\w{3} \w{3} |^.\d+:\d\d[AP]M|^..*["'].*.$`, golang, false},
	{`[^\x00-\x7f]`, golang, true},
	{`!([^=]|$)|&&|\|\|`, python, false},
	{`[^&|][&|][^&|]|&&&|\|\|\|`, node, true},
	{`\\`, python | node, false},
	{`eval\(`, allPorts, true},
}

// spelling compares how the matcher, or an eval rule, is written.
func (r *reading) spelling(source string) {
	code, texts := blankStrings(source, r.evals > 0)
	for _, s := range spellings {
		if s.ports&r.port == 0 {
			continue
		}
		if span := r.regex(s.regex).FindStringIndex(code); span != nil {
			r.differs(r.at(span[0]), fault.Quote(strings.Trim(source[span[0]:span[1]], " (")), unsupported(s.ports, confirm))
		}
	}
	for _, span := range texts {
		for _, l := range literals {
			if text := source[span[0]:span[1]]; l.ports&r.port != 0 && (r.evals == 0 || !l.inMatcher) && r.has(text, l.regex) {
				r.differs(r.at(span[0]), fault.Quote(text[1:len(text)-1]), difference{code: fromPlainString, ports: l.ports,
					message: "the port rewrites this string or fails on it, and here it is plain text", fix: "write the text just as a request has it, and " + confirm})
			}
		}
	}
	r.brackets(source, code)
}

// brackets compares lists, which Go knows only in round brackets and JavaScript only in square ones.
func (r *reading) brackets(source, code string) {
	if at := r.regex(`\bin\s*\[`).FindStringIndex(code); at != nil && r.evals > 0 {
		r.differs(r.at(0), fault.Quote(source), unsupported(golang, confirm))
	}
	if r.port != node || !r.has(source+" "+r.matcher.Value, `\bin\b`) {
		return
	}
	// node-casbin makes a list of all that stands between " (" and the next ")", if that holds a comma.
	for _, span := range r.regex(`(\bin)?( ?)\([^)]*\)`).FindAllStringSubmatchIndex(source, -1) {
		text := source[span[0]:span[1]]
		afterIn, spaced := span[2] >= 0, span[5] > span[4]
		isSoundList := afterIn && spaced && strings.Count(code[span[0]:span[1]], "(") == 1 && code[span[1]-1] == ')'
		if strings.Contains(text, ",") && !isSoundList && (afterIn || strings.Contains(text, " (") || r.evals > 0 && span[0] == 0) {
			r.differs(r.at(span[0]), fault.Quote(strings.TrimSpace(text)), difference{code: fromNewSyntax, ports: node,
				message: "beside in, the port mistakes which brackets are a list, and here it decides", fix: confirm})
		}
	}
}

// blankStrings returns an expression with the insides of its strings and its comment blanked out, and where the strings are.
func blankStrings(source string, escapes bool) (code string, texts [][2]int) {
	out := []byte(source)
	for i := 0; i < len(out); i++ {
		quote, start := out[i], i
		if quote == '#' {
			return string(out[:i]) + strings.Repeat(" ", len(out)-i), texts
		}
		if quote != '"' && quote != '\'' {
			continue
		}
		for i++; i < len(out) && source[i] != quote; i++ {
			out[i] = ' '
			if escapes && source[i] == '\\' && i+1 < len(out) {
				i++
				out[i] = ' '
			}
		}
		if i < len(out) {
			texts = append(texts, [2]int{start, i + 1})
		}
	}
	return string(out), texts
}
