-- plan: --rename c=d
-- == from
CREATE TABLE t (id int PRIMARY KEY);
CREATE TABLE c (t int, FOREIGN KEY (t) REFERENCES t (id));
-- == data
INSERT INTO t VALUES (1);
INSERT INTO c VALUES (1);
-- == to
CREATE TABLE t (id bigint PRIMARY KEY);
CREATE TABLE d (t bigint, FOREIGN KEY (t) REFERENCES t (id));
-- == check
SELECT IF(t = 1, 'ok', 'bad') FROM d;
