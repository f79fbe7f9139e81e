-- The casts and their temporary functions meet other defaults.
-- == setup
ALTER DATABASE :db SET array_nulls = off;
ALTER DATABASE :db SET standard_conforming_strings = off;
ALTER DATABASE :db SET escape_string_warning = off;
-- == from
CREATE TYPE mood AS ENUM ('a', 'b');
CREATE TYPE pair AS (x text, y int);
CREATE TABLE item (moods mood[], pair pair);
-- == data
INSERT INTO item VALUES (ARRAY['a', NULL]::mood[], ROW('"' || chr(92), 1));
-- == to
CREATE TYPE mood AS ENUM ('b', 'a');
CREATE TYPE pair AS (y int, x text);
CREATE TABLE item (moods mood[], pair pair);
-- == check
SELECT CASE WHEN moods[2] IS NULL AND (pair).x = '"' || chr(92) THEN 'ok' END FROM item;
