-- It goes with the virtual table.
-- == from
CREATE VIRTUAL TABLE doc USING fts5(body);
-- == data
CREATE INDEX hot ON doc_content (c0);
-- == to
CREATE VIRTUAL TABLE doc USING fts5(body, title);
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('hot')) = 1, 'ok', 'bad');
