-- outcome: stops
-- names: its nullability and default
-- == from
CREATE TABLE t (v varchar(9)) CHARSET utf8mb4;
-- == data
ALTER TABLE t MODIFY v varchar(9) NOT NULL DEFAULT 'x';
-- == to
CREATE TABLE t (v varchar(9) COMMENT 'new') CHARSET utf8mb4;
-- == check
SELECT IF(is_nullable = 'NO', 'ok', 'bad') FROM information_schema.columns WHERE table_schema = database() AND table_name = 't';
