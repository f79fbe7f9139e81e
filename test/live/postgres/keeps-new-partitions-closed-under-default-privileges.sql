-- == setup
CREATE ROLE :db_guest;
ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO :db_guest;
-- == from
CREATE TABLE wage (id int GENERATED ALWAYS AS IDENTITY, day date);
-- == data
REVOKE ALL ON wage FROM :db_guest;
ALTER TABLE wage ALTER id SET INCREMENT BY 10;
-- == to
CREATE TABLE wage (id int GENERATED ALWAYS AS IDENTITY, day date) PARTITION BY RANGE (day);
CREATE TABLE wage_rest PARTITION OF wage DEFAULT;
-- == check
SELECT CASE WHEN NOT has_table_privilege(':db_guest', 'wage_rest', 'SELECT')
  AND (SELECT increment_by FROM pg_sequences WHERE sequencename = 'wage_id_seq') = 10
  THEN 'ok' ELSE 'bad' END;
