// Package sqltest tests SQL against PostgreSQL.
package sqltest
