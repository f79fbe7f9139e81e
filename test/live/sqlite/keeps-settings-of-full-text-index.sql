-- The table is created anew, with no copy.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIRTUAL TABLE doc USING fts5(note, content = card);
-- == data
INSERT INTO doc (doc, rank) VALUES ('rank', 'bm25(2.0)');
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIRTUAL TABLE doc USING fts5(note, content = card, tokenize = porter);
-- == check
SELECT iif((SELECT v FROM doc_config WHERE k = 'rank') = 'bm25(2.0)', 'ok', 'bad');
