-- The server prints the function's old columns as aliases in the view, which is no live edit.
-- == from
CREATE TABLE crate (id int, size int, note int GENERATED ALWAYS AS (id + 1) STORED);
CREATE FUNCTION crates() RETURNS SETOF crate LANGUAGE sql AS 'SELECT * FROM crate';
CREATE VIEW crate_count AS SELECT count(*) AS total FROM crates();
-- == data
INSERT INTO crate VALUES (1, 2);
-- == to
CREATE TABLE crate (id int, size int) PARTITION BY RANGE (id);
CREATE TABLE crate_rest PARTITION OF crate DEFAULT;
CREATE FUNCTION crates() RETURNS SETOF crate LANGUAGE sql AS 'SELECT * FROM crate';
CREATE VIEW crate_count AS SELECT count(*) AS total FROM crates();
-- == check
SELECT CASE WHEN total = 1 THEN 'ok' ELSE 'bad' END FROM crate_count;
