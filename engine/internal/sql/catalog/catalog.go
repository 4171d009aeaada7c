// Package catalog gives the binder the tables and the views of a schema.
package catalog

import (
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Of returns the catalog of a schema in either language.
func Of(schema *model.Schema) bind.Catalog { return With(schema, "", nil) }

// With adds the views of a file. Each replaces any of its name in the schema.
func With(schema *model.Schema, file string, views []syntax.View) bind.Catalog {
	c := bind.Catalog{Schema: schema}
	add := func(v syntax.View, file string) {
		c.Views = append(c.Views, bind.View{Name: v.Name, Columns: v.Columns, Query: v.Query, Err: v.Err, File: file})
	}
	for _, v := range views {
		add(v, file)
	}
	if schema.SQL == nil {
		return c
	}
	own, ownFile := (*syntax.Source)(schema.SQL).Views()
	for _, v := range own {
		if !slices.ContainsFunc(views, func(other syntax.View) bool { return strings.EqualFold(other.Name.Text, v.Name.Text) }) {
			add(v, ownFile)
		}
	}
	return c
}
