-- == from
CREATE TABLE item (id int);
-- == data
CREATE VIEW tagged AS SELECT id, '{a,NULL}'::text[] AS tags FROM item;
INSERT INTO item VALUES (1);
ALTER DATABASE :db SET array_nulls = off;
-- == to
CREATE TABLE item (id bigint);
-- == check
SELECT CASE WHEN (SELECT tags[2] IS NULL FROM tagged)
  THEN 'ok' ELSE 'bad' END;
