-- Grants are often given outside the migrations.
-- == setup
CREATE ROLE :db_analyst;
-- == from
CREATE TABLE wage (n int);
CREATE VIEW wage_list AS SELECT n FROM wage;
-- == data
GRANT SELECT ON wage_list TO :db_analyst;
-- == to
CREATE TABLE wage (n bigint);
CREATE VIEW wage_list AS SELECT n FROM wage;
-- == check
SELECT CASE WHEN has_table_privilege(':db_analyst', 'wage_list', 'SELECT') THEN 'ok' ELSE 'bad' END;
