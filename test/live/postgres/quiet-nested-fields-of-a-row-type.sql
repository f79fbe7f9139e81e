-- Fields are matched by name at every depth, also one that only the live table has.
-- == from
CREATE TYPE "Pair's" AS (a jsonb, b text);
CREATE TABLE item (id int, pairs "Pair's"[]);
CREATE TABLE item_history (was item[]);
-- == data
ALTER TABLE item ADD hot_fix json;
INSERT INTO item_history
VALUES (array_fill(ROW(1, ARRAY[ROW('null', '%s "x",\ (NULL)')::"Pair's", ROW(NULL, '')::"Pair's", NULL], 'null')::item, '{1,2}', '{0,5}'));
-- == to
CREATE TYPE "Pair's" AS (b text, a jsonb);
CREATE TABLE item (id bigint, pairs "Pair's"[]);
CREATE TABLE item_history (was item[]);
-- == check
SELECT CASE WHEN (one).hot_fix::text = 'null' AND (one).pairs[1].a = 'null' AND (one).pairs[1].b = '%s "x",\ (NULL)'
  AND (one).pairs[2].a IS NULL AND (one).pairs[2].b = '' AND (one).pairs[3]::text IS NULL THEN 'ok' ELSE 'bad' END
FROM (SELECT was[0][6] AS one FROM item_history) AS history;
