-- An array with several elements is refused, and not cut down to its first.
-- == from
CREATE TABLE t (list int[]);
-- == data
INSERT INTO t VALUES ('{3}'), ('{4,5}');
-- == to
CREATE TABLE t (list int);
-- == fails
invalid input syntax for type integer
