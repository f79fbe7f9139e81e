-- A range partition is added after the last one.
-- == from
CREATE TABLE t (a int) PARTITION BY RANGE (a) (PARTITION p VALUES LESS THAN (5));
-- == data
INSERT INTO t VALUES (1), (NULL);
-- == to
CREATE TABLE t (a int) PARTITION BY RANGE (a) (PARTITION p VALUES LESS THAN (5), PARTITION q VALUES LESS THAN (9));
