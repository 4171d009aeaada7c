package store

import "strings"

// migrations returns the SQL that takes a store from each version to the next,
// given a database's type of bytes and its way to a random text. A released one is
// never edited.
func migrations(bytesType, random string) []string {
	dialect := strings.NewReplacer("BLOB", bytesType, "RANDOM", random)
	return []string{dialect.Replace(version1), dialect.Replace(version2)}
}

// PostgresMigrations returns the SQL that takes a PostgreSQL store from each version to the next.
func PostgresMigrations() []string {
	return migrations("BYTEA", "md5(random()::text || clock_timestamp()::text)")
}

const version1 = `
	CREATE TABLE pool (id TEXT NOT NULL);
	INSERT INTO pool VALUES (RANDOM);
	CREATE TABLE head (deployment TEXT NOT NULL, revision BIGINT NOT NULL, rules BIGINT NOT NULL, height BIGINT NOT NULL, hash BLOB);
	INSERT INTO head VALUES ('', 0, 0, 0, NULL);
	CREATE TABLE rules (revision BIGINT PRIMARY KEY, source TEXT NOT NULL, msp TEXT NOT NULL, set_at BIGINT NOT NULL);
	CREATE TABLE entries (
		id TEXT PRIMARY KEY, position BIGINT NOT NULL, revision BIGINT NOT NULL, status TEXT NOT NULL,
		msp TEXT NOT NULL, digest TEXT NOT NULL, facts BLOB NOT NULL,
		hold BOOLEAN NOT NULL, forced BOOLEAN NOT NULL, objected BOOLEAN NOT NULL, registered BOOLEAN NOT NULL, waiting BOOLEAN NOT NULL,
		admitted_at BIGINT NOT NULL, replaces TEXT NOT NULL,
		tx_id TEXT NOT NULL, block BIGINT NOT NULL, reason TEXT NOT NULL, winner TEXT NOT NULL, died_with TEXT NOT NULL
	);
	CREATE INDEX entries_by_revision ON entries (revision);
	CREATE INDEX entries_by_digest ON entries (digest);
	CREATE INDEX entries_pending ON entries (position) WHERE status IN ('queued', 'endorsed', 'submitted');
	CREATE INDEX entries_overriding ON entries (position) WHERE (forced OR objected);
	CREATE INDEX entries_by_supporter ON entries (died_with) WHERE died_with != '';
	CREATE TABLE replacements (replaced TEXT NOT NULL, replacement TEXT NOT NULL, PRIMARY KEY (replaced, replacement));
`

// version2 keys entries by organisation, gives each one state and one basis, and
// adds terms.
//
// Version 1 linked an entry only to the attempts that named it, so a pending one
// is first linked to the later attempts that share an ancestor with it. A dead
// entry with no known winner is kept as a tombstone, which is the safe reading.
//
// The head's new name for its revision column makes every statement of a replica
// that still runs version 1 fail.
const version2 = `
	WITH RECURSIVE lineage (id, ancestor) AS (
		SELECT replacement, replaced FROM replacements
		UNION
		SELECT lineage.id, replacements.replaced FROM lineage JOIN replacements ON replacements.replacement = lineage.ancestor
	)
	INSERT INTO replacements
	SELECT DISTINCT earlier.id, later.id
	FROM entries AS earlier
	JOIN lineage AS one ON one.id = earlier.id
	JOIN lineage AS other ON other.ancestor = one.ancestor
	JOIN entries AS later ON later.id = other.id
	WHERE earlier.status IN ('queued', 'endorsed', 'submitted') AND later.status != 'refused' AND later.position > earlier.position
		AND earlier.id NOT IN (SELECT replaced FROM replacements);

	CREATE TABLE entries_2 (
		id TEXT NOT NULL, msp TEXT NOT NULL, position BIGINT NOT NULL, revision BIGINT NOT NULL,
		digest TEXT NOT NULL, facts BLOB NOT NULL, admitted_at BIGINT NOT NULL, replaces TEXT NOT NULL,
		state TEXT NOT NULL, pending BOOLEAN NOT NULL, basis TEXT NOT NULL, overridden BIGINT NOT NULL, shared BOOLEAN NOT NULL,
		replaced_by TEXT NOT NULL, tx_id TEXT NOT NULL, block BIGINT NOT NULL, reason TEXT NOT NULL,
		winner_id TEXT NOT NULL, winner_msp TEXT NOT NULL, supplier_id TEXT NOT NULL, supplier_msp TEXT NOT NULL,
		PRIMARY KEY (id, msp)
	);
	INSERT INTO entries_2
	SELECT id, msp, position, revision, digest, facts, admitted_at, replaces,
		CASE
			WHEN status IN ('refused', 'committed') THEN status
			WHEN status = 'dead' AND (registered OR winner != '') THEN 'lost'
			WHEN status = 'dead' THEN 'abandoned'
			WHEN status = 'submitted' THEN 'sent'
			WHEN objected THEN 'objected'
			WHEN registered THEN 'registered'
			WHEN status = 'endorsed' AND hold THEN 'held'
			WHEN status = 'endorsed' THEN 'endorsed'
			WHEN hold THEN 'parked'
			WHEN waiting THEN 'waiting'
			ELSE 'queued'
		END,
		status IN ('queued', 'endorsed', 'submitted'),
		CASE WHEN objected THEN 'objected' WHEN forced THEN 'forced' WHEN registered THEN 'registered' ELSE 'admitted' END,
		CASE WHEN forced OR objected THEN position ELSE 0 END,
		FALSE,
		coalesce((SELECT string_agg(replacement, ',') FROM replacements WHERE replaced = entries.id), ''),
		tx_id, block, reason,
		winner, coalesce((SELECT other.msp FROM entries AS other WHERE other.id = entries.winner), ''),
		died_with, coalesce((SELECT other.msp FROM entries AS other WHERE other.id = entries.died_with), '')
	FROM entries;
	DROP TABLE entries;
	DROP TABLE replacements;
	ALTER TABLE entries_2 RENAME TO entries;
	CREATE INDEX entries_by_revision ON entries (revision);
	CREATE INDEX entries_by_digest ON entries (digest);
	CREATE INDEX entries_pending ON entries (position) WHERE pending;
	CREATE INDEX entries_overriding ON entries (overridden) WHERE overridden != 0;
	CREATE INDEX entries_abandoned ON entries (supplier_id) WHERE state = 'abandoned';

	ALTER TABLE head RENAME COLUMN revision TO latest;
	ALTER TABLE head ADD COLUMN term TEXT NOT NULL DEFAULT '';
	UPDATE head SET term = RANDOM;
	CREATE TABLE terms (revision BIGINT PRIMARY KEY, term TEXT NOT NULL);
	INSERT INTO terms SELECT 0, term FROM head;
`
