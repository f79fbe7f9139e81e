-- outcome: stops
-- names: holds values of its own
-- == from
CREATE TABLE t (a int, g int AS (a * 2) STORED);
-- == data
ALTER TABLE t MODIFY g int;
INSERT INTO t VALUES (1, 77);
-- == to
CREATE TABLE t (a int, g int AS (a * 3) STORED);
-- == check
SELECT IF(g = 77, 'ok', 'bad') FROM t;
