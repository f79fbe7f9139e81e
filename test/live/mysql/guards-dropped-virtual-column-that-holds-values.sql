-- outcome: stops
-- names: holds values of its own
-- == from
CREATE TABLE t (a int, g int AS (a * 2) VIRTUAL);
-- == data
ALTER TABLE t DROP g;
ALTER TABLE t ADD g int;
INSERT INTO t VALUES (1, 77);
-- == to
CREATE TABLE t (a int);
-- == check
SELECT IF(g = 77, 'ok', 'bad') FROM t;
