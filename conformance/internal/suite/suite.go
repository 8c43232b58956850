// Package suite reads conformance cases, carries them to runners and judges the answers.
// conformance/README.md describes the formats.
package suite

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Topic is the cases of one file.
type Topic struct {
	Name  string
	Cases []Case
}

// Case is a model and a policy, with the calls to make on them.
type Case struct {
	Name  string `json:"name"`
	About string `json:"about,omitempty"`
	// Ruling says why Casbin answers this case differently, if it does.
	Ruling      string          `json:"ruling,omitempty"`
	Model       string          `json:"model"`
	ModelBytes  []byte          `json:"model_base64,omitempty"`
	Policy      string          `json:"policy"`
	PolicyBytes []byte          `json:"policy_base64,omitempty"`
	Options     json.RawMessage `json:"options,omitempty"`
	Steps       []Step          `json:"steps"`
	LoadError   Phrases         `json:"load_error,omitempty"`
}

// Step is one call.
type Step struct {
	Call      string          `json:"call"`
	Args      []any           `json:"args"`
	Want      json.RawMessage `json:"want,omitempty"`
	Unordered bool            `json:"unordered,omitempty"`
	Message   Phrases         `json:"message,omitempty"`
}

// Phrases are texts that an error's message must contain. A file may give one without a list.
type Phrases []string

func (p *Phrases) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("[")) {
		data = []byte("[" + string(data) + "]")
	}
	return json.Unmarshal(data, (*[]string)(p))
}

// Files returns the content of model.conf and policy.csv.
func (c Case) Files() (model, policy string) {
	return c.Model + string(c.ModelBytes), c.Policy + string(c.PolicyBytes)
}

// Explains reports whether a step asks for an explanation, a check, a condition or a list. Casbin has no such
// calls, and polyperm.wasm leaves them to polyperm-tools.wasm.
func (s Step) Explains() bool {
	return slices.Contains([]string{"Explain", "Trace", "Check", "CheckFrom", "Diff", "Prove"}, s.Call) || strings.HasPrefix(s.Call, "Where") || strings.HasPrefix(s.Call, "ListAllowed")
}

// Explains reports whether any step does.
func (c Case) Explains() bool { return slices.ContainsFunc(c.Steps, Step.Explains) }

// Blind returns the case as a runner gets it, with no hint of the answers.
func (c Case) Blind() Case {
	steps := make([]Step, len(c.Steps))
	for i, step := range c.Steps {
		steps[i] = Step{Call: step.Call, Args: append([]any{}, step.Args...)}
	}
	c.About, c.Ruling, c.LoadError, c.Steps = "", "", nil, steps
	return c
}

// Load reads every topic in a folder.
func Load(dir string) ([]Topic, error) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.json"))
	if err != nil || len(paths) == 0 {
		return nil, errors.Join(err, fmt.Errorf("%s holds no cases", dir))
	}
	topics := make([]Topic, len(paths))
	for i, path := range paths {
		topics[i].Name = strings.TrimSuffix(filepath.Base(path), ".json")
		topics[i].Cases, err = readFile(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return topics, nil
}

func readFile(path string) ([]Case, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var written []map[string]any
	if err := decode(data, &written); err != nil {
		return nil, err
	}
	cases, names := make([]Case, len(written)), map[string]bool{}
	for i, short := range written {
		cases[i], err = expandCase(short)
		if err == nil {
			err = cases[i].validate()
		}
		if err == nil && names[cases[i].Name] {
			err = errors.New("the name is used twice")
		}
		if err != nil {
			return nil, fmt.Errorf("case %d (%v): %w", i+1, short["name"], err)
		}
		names[cases[i].Name] = true
	}
	return cases, nil
}

func (c Case) validate() error {
	wants := false
	for _, step := range c.Steps {
		wants = wants || step.Want != nil
		if step.Message != nil && !step.WantsError() {
			return errors.New("only a step that wants an error has a message")
		}
	}
	switch {
	case c.Name == "" || c.About == "":
		return errors.New("a case needs a name and an about")
	case wants == (c.LoadError != nil):
		return errors.New("a case needs either a step with a wanted value, or a load_error")
	}
	return nil
}

// decode keeps numbers exact, and refuses a misspelt key, which would otherwise check nothing.
func decode(data []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}
