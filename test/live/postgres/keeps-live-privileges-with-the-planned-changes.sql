-- Extra, revoked, column-level and delegated privileges, under default privileges that came later.
-- == setup
CREATE ROLE :db_app;
CREATE ROLE :db_old;
CREATE ROLE :db_lead;
-- == from
CREATE TABLE wage (id int, n int);
CREATE VIEW wage_list AS SELECT id, n FROM wage;
GRANT SELECT, INSERT ON wage_list TO :db_app;
GRANT SELECT ON wage_list TO :db_old;
-- == data
REVOKE INSERT ON wage_list FROM :db_app;
GRANT SELECT ON wage_list TO :db_lead WITH GRANT OPTION;
GRANT UPDATE (n) ON wage_list TO :db_lead;
SET ROLE :db_lead;
GRANT SELECT (id) ON wage_list TO :db_app;
RESET ROLE;
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO :db_old;
-- == to
CREATE TABLE wage (id int, n bigint);
CREATE VIEW wage_list AS SELECT id, n FROM wage;
GRANT SELECT, INSERT, DELETE ON wage_list TO :db_app;
-- == check
SELECT CASE WHEN (SELECT relacl[2:]::text FROM pg_class WHERE relname = 'wage_list') = format('{:db_app=rd/%1$s,:db_lead=r*/%1$s}', current_user)
  AND (SELECT string_agg(attacl::text, '' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'wage_list'::regclass)
    = format('{:db_app=r/:db_lead}{:db_lead=w/%s}', current_user)
  THEN 'ok' ELSE 'bad' END;
