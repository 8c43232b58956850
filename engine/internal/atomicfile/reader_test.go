package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestASaveOutlastsAReader(t *testing.T) {
	path := filepath.Join(t.TempDir(), "règles du 東京.csv")
	if err := Write(path, []byte("old\n")); err != nil {
		t.Fatal(err)
	}
	reader, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	time.AfterFunc(50*time.Millisecond, func() { reader.Close() })
	if err := Write(path, []byte("new\n")); err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(path); string(got) != "new\n" {
		t.Errorf("the file has %q, %v", got, err)
	}
	if entries, err := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder has %v, %v", entries, err)
	}
}
