-- The host's default privileges have granted the view. The schema takes that back while the view is recreated.
-- == setup
CREATE ROLE :db_anon;
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO :db_anon;
-- == from
CREATE TABLE wage (n int);
CREATE VIEW wage_list AS SELECT n FROM wage;
-- == to
CREATE TABLE wage (n bigint);
CREATE VIEW wage_list AS SELECT n FROM wage;
REVOKE INSERT ON wage_list FROM :db_anon;
-- == check
SELECT CASE WHEN has_table_privilege(':db_anon', 'wage_list', 'SELECT')
  AND NOT has_table_privilege(':db_anon', 'wage_list', 'INSERT') THEN 'ok' ELSE 'bad' END;
