-- Conversions that would fail, or change a value's meaning, by way of text.
-- changes: sample.flags, sample.key, sample.wait, sample.span, sample.tags, sample.rank
-- == from
CREATE EXTENSION hstore;
CREATE TYPE level AS ENUM ('low', 'high');
CREATE FUNCTION to_level(int) RETURNS level LANGUAGE sql RETURN (enum_range(NULL::level))[$1 + 1];
CREATE FUNCTION of_level(level) RETURNS int LANGUAGE sql RETURN ($1 = 'high')::int;
CREATE CAST (int AS level) WITH FUNCTION to_level;
CREATE CAST (level AS int) WITH FUNCTION of_level;
CREATE TABLE sample (flags int, key bytea, wait interval, span int4multirange, tags jsonb, rank int);
-- == data
INSERT INTO sample VALUES (5, '\x000102030405060708090a0b0c0d0e0f', '90 s', '{[1,2)}', '{"a\"": "b\\", "n": null}', 1);
-- == to
CREATE EXTENSION hstore;
CREATE TYPE level AS ENUM ('low', 'high');
CREATE FUNCTION to_level(int) RETURNS level LANGUAGE sql RETURN (enum_range(NULL::level))[$1 + 1];
CREATE FUNCTION of_level(level) RETURNS int LANGUAGE sql RETURN ($1 = 'high')::int;
CREATE CAST (int AS level) WITH FUNCTION to_level;
CREATE CAST (level AS int) WITH FUNCTION of_level;
CREATE TABLE sample (flags bit(4), key uuid, wait int, span int4range, tags hstore, rank level);
-- == check
SELECT CASE WHEN (SELECT flags = B'0101' AND key::text LIKE '00010203-%' AND wait = 90 AND span = '[1,2)' AND rank = 'high' FROM sample)
  AND (SELECT tags = hstore(ARRAY['a"', 'b\', 'n', NULL]) FROM sample)
  THEN 'ok' ELSE 'bad' END;
