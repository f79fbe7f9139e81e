-- The host grants every new table to a role. The schema takes that back, and the history is no business of that role.
-- == setup
CREATE ROLE :db_anon;
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO :db_anon;
-- == from
CREATE TABLE post (id int);
-- == to
CREATE TABLE post (id int);
CREATE TABLE payroll (n int);
REVOKE ALL ON payroll FROM :db_anon;
-- == check
SELECT CASE WHEN NOT has_table_privilege(':db_anon', 'payroll', 'SELECT') AND NOT has_table_privilege(':db_anon', 'schemaplan_revisions', 'UPDATE') THEN 'ok' ELSE 'bad' END;
