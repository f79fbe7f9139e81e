-- They get the key, the index, the check, the foreign key, the default and the fill.
-- plan: --online
-- == from
CREATE TABLE tag (id int PRIMARY KEY);
CREATE TABLE hit (id int NOT NULL, tag int) PARTITION BY RANGE (id);
CREATE TABLE hit_a PARTITION OF hit FOR VALUES FROM (0) TO (10);
-- == data
CREATE TABLE hit_b PARTITION OF hit FOR VALUES FROM (10) TO (20);
INSERT INTO tag VALUES (7);
INSERT INTO hit VALUES (1), (11);
-- == to
CREATE TABLE tag (id int PRIMARY KEY);
CREATE TABLE hit (id int PRIMARY KEY, tag int NOT NULL DEFAULT 7 CHECK (tag > 0) REFERENCES tag) PARTITION BY RANGE (id);
CREATE TABLE hit_a PARTITION OF hit FOR VALUES FROM (0) TO (10);
CREATE INDEX ON hit (tag);
-- == check
INSERT INTO hit_b VALUES (12);
SELECT CASE WHEN sum(tag) = 21
  AND (SELECT count(*) = 6 AND bool_and(indisvalid) FROM pg_index WHERE indrelid::regclass::text LIKE 'hit%')
  AND (SELECT count(*) = 3 FROM pg_constraint WHERE conrelid = 'hit_b'::regclass AND convalidated AND contype <> 'n')
THEN 'ok' END FROM hit;
