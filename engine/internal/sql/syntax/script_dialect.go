package syntax

import (
	"slices"
	"strings"
)

// Dialect is the database whose tools wrote a script.
type Dialect int

// The dialects. A script that has no mark of any tool is taken as written for Foresee.
const (
	Plain Dialect = iota
	PostgreSQL
	SQLite
	MySQL
	SQLServer
)

func (d Dialect) String() string {
	return [...]string{"SQL", "PostgreSQL", "SQLite", "MySQL", "SQL Server"}[d]
}

// marks are runs of up to three keywords or symbols that tell a dialect.
var marks = map[[3]string]Dialect{
	{"owner", "to"}:                PostgreSQL,
	{"alter", "table", "only"}:     PostgreSQL,
	{"pg_catalog", "."}:            PostgreSQL,
	{"table", "public", "."}:       PostgreSQL,
	{"set", "statement_timeout"}:   PostgreSQL,
	{"set", "client_encoding"}:     PostgreSQL,
	{"set", "search_path"}:         PostgreSQL,
	{"from", "stdin"}:              PostgreSQL,
	{"autoincrement"}:              SQLite,
	{";", "pragma"}:                SQLite,
	{"without", "rowid"}:           SQLite,
	{"sqlite_sequence"}:            SQLite,
	{"collate", "nocase"}:          SQLite,
	{"create", "virtual", "table"}: SQLite,
	{")", "engine", "="}:           MySQL,
	{"auto_increment"}:             MySQL,
	{";", "delimiter"}:             MySQL,
	{"key", "clustered"}:           SQLServer,
	{"nonclustered"}:               SQLServer,
	{"dbo", "."}:                   SQLServer,
	{"int", "identity"}:            SQLServer,
	{"(", "max", ")"}:              SQLServer,
	{"set", "nocount"}:             SQLServer,
	{"set", "ansi_nulls"}:          SQLServer,
}

// hints tell SQLite where nothing tells any other, since it prints a definition just as it was typed.
var hints = map[[3]string]bool{
	{"glob"}: true, {"=="}: true, {")", "strict"}: true, {"raise", "("}: true,
	{"typeof", "("}: true, {"json_valid", "("}: true, {"json_type", "("}: true, {"json_extract", "("}: true, {"instr", "("}: true,
	{"strftime", "("}: true, {"julianday", "("}: true, {"(", "datetime", "("}: true, {"is", "date", "("}: true,
}

var mysqlComments = []string{"/*!", "-- MySQL dump", "-- MySQL Script generated", "-- MariaDB dump", "-- phpMyAdmin SQL Dump"}

// plainMark, at the start of a text, outweighs any mark in it.
const plainMark = "-- Plain SQL\n"

// MarkPlain returns plain SQL in a form that is not taken for a dump, whatever names it has.
func MarkPlain(text string) string {
	if detect(text) == Plain {
		return text
	}
	return plainMark + text
}

// detect goes by the first mark, since quotes are not read alike after it.
func detect(source string) Dialect {
	if strings.HasPrefix(source, plainMark) {
		return Plain
	}
	s, dialect := newScanner(source, Plain), Plain
	recent := [3]string{"", "", ";"}
	for {
		previous := s.last
		p := s.next()
		switch {
		case slices.ContainsFunc(mysqlComments, func(comment string) bool { return strings.Contains(p.gap, comment) }):
			return MySQL
		case strings.Contains(p.gap, "-- PostgreSQL database dump"):
			return PostgreSQL
		case p.kind == endToken:
			return dialect
		case p.key == "go" && p.beginsLine() && batchEnd.MatchString(source[p.start:]):
			return SQLServer
		case p.kind == quotedToken && source[p.start] != '"':
			dialect = SQLite
		case p.key == "blob" && previous.isName() && !reserved[previous.key] && previous.key != "table": // a column's type
			dialect = SQLite
		case p.kind == textToken && recent[1] == "create" && recent[2] == "table":
			dialect = SQLite
		}
		recent = [3]string{recent[1], recent[2], p.key}
		if p.key == "" {
			continue
		}
		for _, run := range [][3]string{recent, {recent[1], recent[2]}, {recent[2]}} {
			if found := marks[run]; found != Plain {
				return found
			}
			if hints[run] {
				dialect = SQLite
			}
		}
	}
}

// IsScript reports whether a text begins as SQL does.
func IsScript(source string) bool {
	const enough = 1 << 20
	first := newScanner(strings.ToValidUTF8(source[:min(len(source), enough)], ""), Plain).next()
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(first.gap, "\uFEFF"), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			return true // It has a comment of SQL, or a client's command.
		}
	}
	return statementKinds[first.key] != unknownStatement && first.key != "deny"
}
