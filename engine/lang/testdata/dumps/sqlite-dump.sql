PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE [Order Details] (id INTEGER PRIMARY KEY AUTOINCREMENT, `item` TEXT NOT NULL ON CONFLICT IGNORE COLLATE NOCASE, "unit/price" NUMERIC(10,2) DEFAULT (0) CHECK ("unit/price" >= 0),
  paid BOOLEAN DEFAULT 0 CHECK (paid IN (0, 1)), -- it's a flag
  placed DATETIME DEFAULT CURRENT_TIMESTAMP, photo BLOB DEFAULT x'00', code TEXT CHECK (code GLOB '[A-Z]*'), size UNSIGNED BIG INT CHECK (ifnull(size, 1) == 1), UNIQUE (item, placed) ON CONFLICT REPLACE);
INSERT INTO "Order Details" VALUES(1,replace('it''s\ntwo lines;','\n',char(10)),0,0,'2027-01-01',X'00',NULL,NULL);
CREATE TABLE note (detail REFERENCES "order details", key TEXT, body, seen DATE, PRIMARY KEY (detail, key) FOREIGN KEY (key) REFERENCES gone) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "_migrations" (version INT NOT NULL, label TEXT DEFAULT "none") STRICT;
ANALYZE sqlite_schema;
INSERT INTO sqlite_stat1 VALUES('Order Details','sqlite_autoindex_Order Details_1','1 1 1');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('Order Details',1);
CREATE UNIQUE INDEX one_version ON "_migrations" (version);
CREATE VIEW unpaid AS SELECT id, [unit/price] AS price FROM [Order Details] WHERE paid = 0;
CREATE TRIGGER stamp AFTER INSERT ON note BEGIN UPDATE note SET seen = CASE WHEN body IS NULL THEN NULL ELSE date('now') END; SELECT RAISE(ABORT, 'no;') WHERE NEW.key = ''; END;
COMMIT;
