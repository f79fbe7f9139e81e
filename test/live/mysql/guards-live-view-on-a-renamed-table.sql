-- plan: --rename t=u
-- outcome: stops
-- names: view "hot"
-- == from
CREATE TABLE t (a int);
-- == data
CREATE VIEW hot AS SELECT a FROM t;
-- == to
CREATE TABLE u (a int);
-- == check
SELECT IF(COUNT(*) = 0, 'ok', 'bad') FROM hot;
