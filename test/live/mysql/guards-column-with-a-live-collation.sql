-- outcome: stops
-- names: its collation
-- == from
CREATE TABLE t (v varchar(9)) CHARSET utf8mb4;
-- == data
ALTER TABLE t MODIFY v varchar(9) COLLATE utf8mb4_bin;
-- == to
CREATE TABLE t (v varchar(9) COMMENT 'new') CHARSET utf8mb4;
-- == check
SELECT IF(collation_name = 'utf8mb4_bin', 'ok', 'bad') FROM information_schema.columns WHERE table_schema = database() AND table_name = 't';
