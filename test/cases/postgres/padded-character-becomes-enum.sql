-- changes: t.many
-- == from
CREATE TYPE mood AS ENUM ('a', 'b');
CREATE TABLE t (one char(30), many char(30)[]);
-- == data
INSERT INTO t VALUES ('b', '{a,b}');
-- == to
CREATE TYPE mood AS ENUM ('a', 'b');
CREATE TABLE t (one mood, many mood[]);
-- == check
SELECT 'ok' FROM t WHERE one = 'b' AND many = '{a,b}';
