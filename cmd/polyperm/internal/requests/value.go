// Package requests reads one argument of a request.
package requests

import (
	"github.com/polyperm/polyperm/internal/requests"
	"github.com/polyperm/polyperm/internal/value"
)

// Value reads one value of a request, and leaves any object that has attributes an object.
func Value(field, text string) (value.Value, error) {
	shape := requests.Shape{Fields: []string{field}, Reads: func(string) bool { return true }}
	values, err := shape.Arguments([]string{text})
	if err != nil {
		return value.Value{}, err
	}
	return values[0], nil
}
