package interop

import (
	"path/filepath"
	"testing"

	"github.com/glebarez/sqlite"
	"gorm.io/gorm"
	"gorm.io/plugin/dbresolver"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/gormadapter"
	"github.com/polyperm/polyperm/engine/model"
)

func TestAReloadDoesNotReadAReplica(t *testing.T) {
	open := func(path string) (*gorm.DB, *engine.Enforcer) {
		db, err := gorm.Open(sqlite.Open(path))
		must(t, err)
		a, err := gormadapter.NewAdapterByDB(db)
		must(t, err)
		m, err := model.NewModelFromString(modelText)
		must(t, err)
		e, err := engine.NewEnforcer(m, a)
		must(t, err)
		_, err = e.AddPolicy("ida", "vault", "open", "allow")
		must(t, err)
		return db, e
	}
	replica := filepath.Join(t.TempDir(), "replica.db")
	open(replica)
	db, e := open(filepath.Join(t.TempDir(), "source.db"))
	must(t, db.Use(dbresolver.Register(dbresolver.Config{Replicas: []gorm.Dialector{sqlite.Open(replica)}})))

	_, err := e.DeleteUser("ida")
	must(t, err)
	must(t, e.LoadPolicy())
	if allowed, err := e.Enforce("ida", "vault", "open"); allowed || err != nil {
		t.Errorf("got %v, %v after the revocation", allowed, err)
	}
	var lagging int64
	must(t, db.Table("casbin_rule").Count(&lagging).Error)
	if lagging != 1 {
		t.Errorf("the program's own read saw %d rows, so it did not go to the replica", lagging)
	}
}
