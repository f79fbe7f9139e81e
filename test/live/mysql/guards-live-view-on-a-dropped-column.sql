-- outcome: stops
-- names: which is dropped
-- == from
CREATE TABLE t (id int, n int);

-- == data
CREATE VIEW hot AS SELECT n FROM t;
-- == to
CREATE TABLE t (id int);

-- == check
SELECT CASE WHEN (SELECT count(*)=0 FROM hot) THEN 'ok' ELSE 'bad' END;
