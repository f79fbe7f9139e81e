-- outcome: stops
-- names: p30
-- == from
CREATE TABLE t (n int) PARTITION BY RANGE (n) (PARTITION p10 VALUES LESS THAN (10), PARTITION rest VALUES LESS THAN MAXVALUE);
-- == data
ALTER TABLE t REORGANIZE PARTITION rest INTO (PARTITION p30 VALUES LESS THAN (30), PARTITION rest VALUES LESS THAN MAXVALUE);
-- == to
CREATE TABLE t (n int) PARTITION BY RANGE COLUMNS (n) (PARTITION p10 VALUES LESS THAN (10), PARTITION rest VALUES LESS THAN (MAXVALUE));
-- == check
SELECT IF(count(*) = 3, 'ok', 'bad') FROM information_schema.partitions WHERE table_schema = database() AND table_name = 't';
