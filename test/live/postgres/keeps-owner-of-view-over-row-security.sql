-- Owned by a superuser, the view would show the hidden row.
-- == setup
CREATE ROLE :db_porter;
-- == from
CREATE TABLE memo (id int, is_open boolean);
ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
CREATE POLICY open_only ON memo USING (is_open);
CREATE VIEW memo_list AS SELECT id FROM memo;
-- == data
GRANT SELECT ON memo TO :db_porter;
ALTER VIEW memo_list OWNER TO :db_porter;
INSERT INTO memo VALUES (1, true), (2, false);
-- == to
CREATE TABLE memo (id bigint, is_open boolean);
ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
CREATE POLICY open_only ON memo USING (is_open);
CREATE VIEW memo_list AS SELECT id FROM memo;
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' ELSE 'bad' END FROM memo_list;
