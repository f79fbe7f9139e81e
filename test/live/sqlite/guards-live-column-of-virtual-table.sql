-- A full-text table is copied like any other.
-- names: doc.extra
-- outcome: stops
-- == from
CREATE VIRTUAL TABLE doc USING fts5(body);
-- == data
DROP TABLE doc;
CREATE VIRTUAL TABLE doc USING fts5(body, extra);
-- == to
CREATE VIRTUAL TABLE doc USING fts5(body, tokenize = porter);
-- == check
SELECT iif((SELECT sql LIKE '%extra%' FROM sqlite_master WHERE name = 'doc'), 'ok', 'bad');
