-- == from
CREATE TABLE t (a int, b int AS (a + 1) VIRTUAL);
-- == data
CREATE UNIQUE INDEX hot ON t (b, a);
-- == to
CREATE TABLE t (a int, b int AS (a + 1) STORED);
-- == check
SELECT IF(group_concat(column_name ORDER BY seq_in_index) = 'b,a' AND max(non_unique) = 0, 'ok', 'bad') FROM information_schema.statistics WHERE table_schema = database() AND index_name = 'hot';
