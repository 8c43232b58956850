package gormadapter_test

import (
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/polyperm/polyperm/engine/gormadapter"
)

func TestNewAdapterCreatesTheDatabase(t *testing.T) {
	eachServer(t, func(t *testing.T, d database) {
		name := uniqueName()
		defer d.exec(t, "DROP DATABASE "+name)
		for _, want := range [][]string{nil, {"g|ida|clerks"}} {
			a, err := gormadapter.NewAdapter(d.driver, d.dsn, name)
			must(t, err)
			same(t, loaded(t, a), want...)
			must(t, a.AddPolicy("g", "g", []string{"ida", "clerks"}))
			if got := a.GetDb().Migrator().CurrentDatabase(); got != name {
				t.Errorf("connected to %s", got)
			}
			must(t, a.Close())
		}
	})
}

func TestBadArguments(t *testing.T) {
	for want, args := range map[string][]any{
		"unknown driver":     {"oracle"},
		"in that order":      {"", true, "x"},
		"may hold only":      {"", "", "rules; DROP TABLE users"},
		"optional arguments": {"", 7},
	} {
		_, err := gormadapter.NewAdapter(args[0].(string), ":memory:", args[1:]...)
		refused(t, err, want)
	}
	_, err := gormadapter.NewAdapterByDB(nil)
	refused(t, err, "nil")
}

func TestTableThatHoldsNoRules(t *testing.T) {
	eachDatabase(t, func(t *testing.T, d database) {
		d.exec(t, "CREATE TABLE TABLE_NAME (id AUTO_ID, name VARCHAR(9))")
		_, err := gormadapter.NewAdapterByDBUseTableName(d.db, "", d.table)
		refused(t, err, `expected the columns id, ptype, v0, v1 and so on, found "id, name"`)
	})
}

func TestCustomTable(t *testing.T) {
	type longRule struct {
		ID                uint
		Ptype, V0, V1, V2 string `gorm:"size:300"`
		Retired           bool   `gorm:"default:false"`
	}
	eachDatabase(t, func(t *testing.T, d database) {
		a, err := gormadapter.NewAdapterByDBWithCustomTable(d.db.Where("NOT retired"), &longRule{}, d.table)
		must(t, err)
		long := "p|a|b|" + strings.Repeat("x", 300)
		must(t, a.SavePolicy(modelWith(t, long, "g|ida|clerks")))
		d.exec(t, "UPDATE TABLE_NAME SET retired = true WHERE ptype = 'g'")
		same(t, loaded(t, a), long)

		must(t, a.SavePolicy(modelWith(t)))
		must(t, a.Close())
		same(t, loaded(t, d.open(t)), "g|ida|clerks")
	})
}

func TestTurnOffAutoMigrate(t *testing.T) {
	eachDatabase(t, func(t *testing.T, d database) {
		db := d.db.Session(&gorm.Session{})
		gormadapter.TurnOffAutoMigrate(db)
		prefix, name, _ := strings.Cut(d.table, "_")
		a, err := gormadapter.NewAdapterByDBUseTableName(db, prefix, name)
		must(t, err)
		refused(t, a.LoadPolicy(modelWith(t)), d.table)
		refused(t, a.AddPolicy("g", "g", []string{"ida", "clerks"}), d.table)
		d.open(t)
		must(t, a.AddPolicy("g", "g", []string{"ida", "clerks"}))
		same(t, loaded(t, a), "g|ida|clerks")
	})
}

func TestTableInAnotherSchema(t *testing.T) {
	eachServer(t, func(t *testing.T, d database) {
		schema := uniqueName()
		d.exec(t, "CREATE SCHEMA "+schema)
		defer d.exec(t, "DROP SCHEMA "+schema)
		d.table = schema + ".rules"
		defer d.exec(t, "DROP TABLE IF EXISTS TABLE_NAME")
		must(t, d.open(t).SavePolicy(modelWith(t, "g|ida|clerks", "g|jon|clerks")))
		a := d.open(t)
		must(t, a.UpdatePolicy("g", "g", []string{"ida", "clerks"}, []string{"ida", "guards"}))
		must(t, a.RemovePolicy("g", "g", []string{"jon", "clerks"}))
		same(t, loaded(t, a), "g|ida|guards")
	})
}

func TestCallersSettings(t *testing.T) {
	eachDatabase(t, func(t *testing.T, d database) {
		db := d.db.Session(&gorm.Session{PrepareStmt: true, SkipDefaultTransaction: true, DisableNestedTransaction: true, QueryFields: true})
		a, err := gormadapter.NewAdapterByDBUseTableName(db, "", d.table)
		must(t, err)
		must(t, a.SavePolicy(modelWith(t, "g|ida|clerks")))
		tx, err := a.BeginTransaction(t.Context())
		must(t, err)
		inside := tx.GetAdapter().(*gormadapter.Adapter)
		_, err = inside.UpdateFilteredPolicies("g", "g", rows("1|2|3|4|5|6|7"), 0, "ida")
		refused(t, err, "7 fields")
		must(t, inside.AddPolicy("g", "g", []string{"jon", "clerks"}))
		must(t, tx.Commit())
		same(t, loaded(t, a), "g|ida|clerks", "g|jon|clerks")
	})
}
