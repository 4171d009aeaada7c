CREATE TABLE [Order Details] (id INTEGER PRIMARY KEY AUTOINCREMENT, `item` TEXT NOT NULL ON CONFLICT IGNORE COLLATE NOCASE, "unit/price" NUMERIC(10,2) DEFAULT (0) CHECK ("unit/price" >= 0),
  paid BOOLEAN DEFAULT 0 CHECK (paid IN (0, 1)), -- it's a flag
  placed DATETIME DEFAULT CURRENT_TIMESTAMP, photo BLOB DEFAULT x'00', code TEXT CHECK (code GLOB '[A-Z]*'), size UNSIGNED BIG INT CHECK (ifnull(size, 1) == 1), UNIQUE (item, placed) ON CONFLICT REPLACE);
CREATE TABLE sqlite_sequence(name,seq);
CREATE TABLE note (detail REFERENCES "order details", key TEXT, body, seen DATE, PRIMARY KEY (detail, key) FOREIGN KEY (key) REFERENCES gone) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "_migrations" (version INT NOT NULL, label TEXT DEFAULT "none") STRICT;
CREATE UNIQUE INDEX one_version ON "_migrations" (version);
CREATE VIEW unpaid AS SELECT id, [unit/price] AS price FROM [Order Details] WHERE paid = 0
/* unpaid(id,price) */;
CREATE TRIGGER stamp AFTER INSERT ON note BEGIN UPDATE note SET seen = CASE WHEN body IS NULL THEN NULL ELSE date('now') END; SELECT RAISE(ABORT, 'no;') WHERE NEW.key = ''; END;
CREATE TABLE sqlite_stat1(tbl,idx,stat);
CREATE VIRTUAL TABLE search USING fts5(body)
/* search(body) */;
CREATE TABLE IF NOT EXISTS 'search_data'(id INTEGER PRIMARY KEY, block BLOB);
CREATE TABLE IF NOT EXISTS 'search_idx'(segid, term, pgno, PRIMARY KEY(segid, term)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS 'search_content'(id INTEGER PRIMARY KEY, c0);
CREATE TABLE IF NOT EXISTS 'search_docsize'(id INTEGER PRIMARY KEY, sz BLOB);
CREATE TABLE IF NOT EXISTS 'search_config'(k PRIMARY KEY, v) WITHOUT ROWID;
