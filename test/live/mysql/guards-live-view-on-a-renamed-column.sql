-- plan: --rename t.a=b
-- outcome: stops
-- names: view "hot"
-- == from
CREATE TABLE t (id int, a int);
-- == data
CREATE VIEW hot AS SELECT x.a FROM t x;
-- == to
CREATE TABLE t (id int, b int);
-- == check
SELECT IF(COUNT(*) = 0, 'ok', 'bad') FROM hot;
