-- plan: --rename t.v=w
-- outcome: stops
-- names: "t"."v"
-- == from
CREATE TABLE t (v varchar(9)) CHARSET utf8mb4;
-- == data
ALTER TABLE t MODIFY v varchar(20);
-- == to
CREATE TABLE t (w varchar(9) COMMENT 'new') CHARSET utf8mb4;
-- == check
SELECT IF(character_maximum_length = 20, 'ok', 'bad') FROM information_schema.columns WHERE table_schema = database() AND table_name = 't';
