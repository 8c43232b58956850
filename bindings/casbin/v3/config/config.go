// Package config reads INI text, for programs that look into a model file themselves.
// No enforcer uses it, so unlike a model it may have any sections and keys.
package config

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

const defaultSection = "default"

// ConfigInterface reads values by keys of the form "section::option", which it puts in lower case.
// A key with no section is in "default".
type ConfigInterface interface {
	String(key string) string
	Strings(key string) []string
	Bool(key string) (bool, error)
	Int(key string) (int, error)
	Int64(key string) (int64, error)
	Float64(key string) (float64, error)
	Set(key string, value string) error
}

// Config implements ConfigInterface.
type Config struct{ values map[place]string }

type place struct{ section, option string }

// NewConfig reads a file.
func NewConfig(path string) (ConfigInterface, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return &Config{}, err
	}
	return NewConfigFromText(string(text))
}

// NewConfigFromText reads text. '#' or ';' starts a comment, and a line that ends in '\' goes on in the next.
func NewConfigFromText(text string) (ConfigInterface, error) {
	c := &Config{}
	section, entry := "", ""
	lines := strings.Split(strings.TrimPrefix(text, "\uFEFF")+"\n", "\n")
	for i, line := range lines {
		line = strings.TrimSpace(line)
		isHeading := strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]")
		start, continues := strings.CutSuffix(line, `\`)
		if !isHeading {
			entry += withoutComment(strings.TrimSpace(start))
		}
		if continues && withoutComment(line) != "" {
			entry += " "
			continue
		}
		if option, value, ok := strings.Cut(entry, "="); ok {
			c.AddConfig(section, strings.TrimSpace(option), strings.TrimSpace(value))
		} else if entry != "" {
			return c, fmt.Errorf("line %d: %q has no '='", i+1, entry)
		}
		entry = ""
		if isHeading {
			section = line[1 : len(line)-1]
		}
	}
	return c, nil
}

func withoutComment(line string) string {
	if at := strings.IndexAny(line, "#;"); at >= 0 {
		return line[:at]
	}
	return line
}

// AddConfig sets a value, and reports whether the option is new.
func (c *Config) AddConfig(section string, option string, value string) bool {
	if section == "" {
		section = defaultSection
	}
	if c.values == nil {
		c.values = map[place]string{}
	}
	_, known := c.values[place{section, option}]
	c.values[place{section, option}] = value
	return !known
}

func placeOf(key string) place {
	parts := strings.Split(strings.ToLower(key), "::")
	if len(parts) == 1 {
		return place{defaultSection, parts[0]}
	}
	return place{parts[0], parts[1]}
}

// Set sets a key's value.
func (c *Config) Set(key string, value string) error {
	if key == "" {
		return errors.New("the key is empty")
	}
	at := placeOf(key)
	c.AddConfig(at.section, at.option, value)
	return nil
}

// String returns a key's value, or "".
func (c *Config) String(key string) string { return c.values[placeOf(key)] }

// Strings returns a key's value, cut at each comma.
func (c *Config) Strings(key string) []string {
	if c.String(key) == "" {
		return nil
	}
	return strings.Split(c.String(key), ",")
}

// Bool parses a key's value.
func (c *Config) Bool(key string) (bool, error) { return strconv.ParseBool(c.String(key)) }

// Int parses a key's value.
func (c *Config) Int(key string) (int, error) { return strconv.Atoi(c.String(key)) }

// Int64 parses a key's value.
func (c *Config) Int64(key string) (int64, error) { return strconv.ParseInt(c.String(key), 10, 64) }

// Float64 parses a key's value.
func (c *Config) Float64(key string) (float64, error) { return strconv.ParseFloat(c.String(key), 64) }
