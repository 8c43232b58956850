package filters

import (
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/polyperm/polyperm/conformance/internal/gohost"
	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
	"github.com/polyperm/polyperm/conformance/internal/tables"
	"github.com/polyperm/polyperm/engine/gormfilter"
)

var fields = map[string]string{
	"r.obj": "Path", "r.doc.Owner": "owner", "r.doc.Editor": "Editor", "r.doc.Level": "Level",
	"r.doc.Score": "score", "r.doc.Public": "Public", "r.doc.Due": "Due",
}

func TestGORMAgreesWithEnforce(t *testing.T) {
	rows := tables.Generate(scenario.Seeded(1), 120).Rows
	orLate := func(db *gorm.DB) *gorm.DB { return db.Or("id > ?", 100) }
	eachDatabase(t, 1, func(t *testing.T, d database) {
		d.fill(rows)
		var refused, allowed int
		for seed := range *seeds {
			table := tables.Generate(scenario.Seeded(seed), 0)
			e, err := gohost.Load(table.Case)
			suite.Must(err)
			c, err := e.Where(table.Request()...)
			if err != nil {
				refused++
				continue
			}
			var want []int
			for i, row := range slices.Backward(rows) {
				if id := i + 1; (id < 40 || id%2 == 0 || id > 100) && enforcing(table, e)(row) {
					want = append(want, id)
				}
			}
			query := d.Table(d.table).Model(&document{}).Scopes(gormfilter.Allowed(c, fields), orLate).Where("id < ?", 40).Or("id % 2 = 0")
			var total int64
			var got []int
			err = query.Count(&total).Order("id DESC").Offset(2).Limit(30).Pluck("id", &got).Error
			if err != nil || int(total) != len(want) || !slices.Equal(got, want[min(2, len(want)):min(32, len(want))]) {
				t.Fatalf("seed %d: %s\ngives %v of %d, %v\nEnforce allows %v", seed, c, got, total, err, want)
			}
			allowed += len(want)
		}
		t.Logf("%d conditions, %d refused; %d rows allowed", *seeds, refused, allowed)
	})
}

func TestGORMKeepsTheFilterInGroupsAndSubqueries(t *testing.T) {
	d := open(t, "sqlite", "text")
	d.fill(pathRows("a", "b", "c"))
	c := conditionOf(page(someAllow, "r.obj == 'b'", "", nil))
	scope := gormfilter.Allowed(c, map[string]string{"r.obj": "path"})
	for name, query := range map[string]*gorm.DB{
		"group":    d.Table(d.table).Where(d.Scopes(scope)),
		"subquery": d.Table(d.table).Where("id IN (?)", d.Table(d.table).Scopes(scope).Select("id")),
		"twice":    d.Table(d.table).Scopes(scope, scope).Or("id > 0"),
	} {
		var got []int
		if err := query.Pluck("id", &got).Error; err != nil || !slices.Equal(got, []int{2}) {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
	var found []document
	err := d.Table(d.table).Scopes(gormfilter.Allowed(c, nil)).Find(&found).Error
	if err == nil || !strings.Contains(err.Error(), "r.obj, which has no column") || len(found) > 0 {
		t.Errorf("with no column it gives %v, %v", found, err)
	}
}

func TestGORMRefusesAFieldThatSQLWouldReadOtherwise(t *testing.T) {
	type shared struct {
		ID     int
		Owner  []string `gorm:"serializer:json"`
		Score  float32
		Editor string `gorm:"type:uuid"`
	}
	d := open(t, "sqlite", "text")
	d.fill(pathRows("a"))
	for _, c := range []struct{ matcher, column, want string }{
		{"r.obj.includes('ana')", "Owner", "may differ"},
		{"r.obj > 0.1", "Score", "may differ"},
		{"r.obj != true", "public", "needs its type"},
		{"r.obj > 0.1", "Score:real", ""},
		{"r.obj != 7", "Editor", ""},
	} {
		scope := gormfilter.Allowed(conditionOf(page(someAllow, c.matcher, "", nil)), map[string]string{"r.obj": c.column})
		var found []int
		err := d.Table(d.table).Model(&shared{}).Scopes(scope).Pluck("id", &found).Error
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gives %v, %v", c.column, found, err)
		}
	}
}
