-- The sequences go with their columns, whether the view has a column of that name or not.
-- == from
CREATE TABLE tally (id serial, other serial, n int);
-- == data
INSERT INTO tally (n) VALUES (1);
-- == to
CREATE MATERIALIZED VIEW tally AS SELECT 1 AS id;
