-- A JSON array or a single value becomes an array, and an array of one element becomes that element.
-- changes: t.tags, t.one, t.word, t.list
-- down: without rows
-- == from
CREATE TABLE t (id int, tags jsonb, one int, word text, list int[]);
-- == data
INSERT INTO t VALUES (1, '["a,b", "c\"d", null]', 7, 'x y', '{3}'), (2, NULL, NULL, '{p,q}', NULL);
-- == to
CREATE TABLE t (id int, tags text[], one int[], word text[], list int);
-- == check
SELECT CASE WHEN EXISTS (SELECT FROM t WHERE tags = ARRAY['a,b', 'c"d', NULL] AND one = '{7}' AND word = ARRAY['x y'] AND list = 3)
  AND EXISTS (SELECT FROM t WHERE tags IS NULL AND one IS NULL AND word = ARRAY['p', 'q'] AND list IS NULL)
  THEN 'ok' ELSE 'bad' END;
