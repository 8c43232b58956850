package util

import "encoding/json"

// JsonToMap decodes a JSON object. Its numbers become float64, so pass a request
// value with large integers as a json.RawMessage instead.
func JsonToMap(text string) (map[string]any, error) {
	object := map[string]any{}
	err := json.Unmarshal([]byte(text), &object)
	return object, err
}
