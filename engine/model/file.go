package model

import "os"

// NewModelFromFile reads a model file.
func NewModelFromFile(path string) (Model, error) {
	m := NewModel()
	if err := m.LoadModel(path); err != nil {
		return nil, err
	}
	return m, nil
}

// LoadModel adds the definitions in a model file.
func (m Model) LoadModel(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return m.load(path, string(data))
}
