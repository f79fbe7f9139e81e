-- A JSON number becomes an integer and bytes become the text that they encode.
-- changes: t.raw
-- == from
CREATE TABLE t (n jsonb, raw bytea);
-- == data
INSERT INTO t VALUES ('42', '\xc3a45c'), (NULL, NULL);
-- == to
CREATE TABLE t (n int, raw text);
-- == check
SELECT CASE WHEN EXISTS (SELECT FROM t WHERE n = 42 AND raw = 'ä\') THEN 'ok' ELSE 'bad' END;
