package api

import "github.com/foresee-ledger/foresee/engine/sql"

// Query asks for the rows of a SELECT.
type Query struct {
	SQL   string `json:"sql"`
	Limit int    `json:"limit,omitzero"`
	Range bool   `json:"range,omitzero"`
}

// QueryResult has the JSON of the CLI's query.
type QueryResult struct {
	Columns  []sql.Column `json:"columns"`
	Rows     []sql.Row    `json:"rows"`
	More     bool         `json:"more"`
	Coverage Coverage     `json:"coverage"`
}
