-- A parent with rows of its own and its child become a partitioned table.
-- changes: a
-- == from
CREATE TABLE a (k int, v text);
CREATE TABLE b (CHECK (k=1)) INHERITS (a);
-- == data
INSERT INTO b VALUES (1,'b');
INSERT INTO a VALUES (1,'a'),(2,'c');
-- == to
CREATE TABLE a (k int, v text) PARTITION BY LIST (k);
CREATE TABLE b PARTITION OF a FOR VALUES IN (1);
CREATE TABLE d PARTITION OF a DEFAULT;
