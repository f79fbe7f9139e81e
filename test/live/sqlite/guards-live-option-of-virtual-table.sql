-- Searches would find other rows.
-- names: doc.tokenize
-- outcome: stops
-- == from
CREATE VIRTUAL TABLE doc USING fts5(body);
-- == data
DROP TABLE doc;
CREATE VIRTUAL TABLE doc USING fts5(body, tokenize = trigram);
-- == to
CREATE VIRTUAL TABLE doc USING fts5(body, title);
-- == check
SELECT iif((SELECT sql LIKE '%trigram%' FROM sqlite_master WHERE name = 'doc'), 'ok', 'bad');
