-- One member is copied, one has a filter on a retyped column, one leaves, and the options change.
-- == from
CREATE TABLE a (id int PRIMARY KEY);
CREATE TABLE b (id int PRIMARY KEY);
CREATE TABLE c (id int PRIMARY KEY);
CREATE PUBLICATION changes FOR TABLE a, b WHERE (id > 0), c;
-- == data
CREATE TABLE theirs (id int PRIMARY KEY);
ALTER PUBLICATION changes ADD TABLE theirs;
-- == to
CREATE TABLE a (id int PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE b (id bigint PRIMARY KEY);
CREATE UNLOGGED TABLE c (id int PRIMARY KEY);
CREATE PUBLICATION changes FOR TABLE a, b WHERE (id > 0) WITH (publish = 'insert', publish_via_partition_root);
-- == check
SELECT CASE WHEN string_agg(tablename, ' ' ORDER BY tablename) = 'a b theirs' THEN 'ok' END FROM pg_publication_tables;
