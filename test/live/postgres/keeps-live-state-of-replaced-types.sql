-- An enum, a domain and a generated column are rebuilt.
-- == setup
CREATE ROLE :db_clerk;
-- == from
CREATE TYPE mood AS ENUM ('sad', 'odd', 'glad');
CREATE DOMAIN score AS int;
CREATE TABLE diary (m mood, s score, n int, twice int GENERATED ALWAYS AS (n * 2) STORED);
-- == data
ALTER TYPE mood ADD VALUE 'calm' AFTER 'sad';
INSERT INTO diary VALUES ('calm', 1, 1);
ALTER TYPE mood OWNER TO :db_clerk;
REVOKE USAGE ON TYPE score FROM PUBLIC;
ALTER DOMAIN score ADD CONSTRAINT positive CHECK (VALUE > 0);
CREATE INDEX sad_days ON diary (n) WHERE m = 'sad';
CREATE INDEX by_twice ON diary (twice);
GRANT SELECT (twice) ON diary TO :db_clerk;
-- == to
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN score AS bigint;
CREATE TABLE diary (m mood, s score, n int, twice int GENERATED ALWAYS AS (n * 3) STORED);
-- == check
SELECT CASE WHEN enum_range(NULL::mood)::text = '{sad,calm,glad}' AND (SELECT typowner FROM pg_type WHERE typname = 'mood') = ':db_clerk'::regrole
  AND NOT has_type_privilege('public', 'score', 'USAGE') AND EXISTS (SELECT FROM pg_constraint WHERE conname = 'positive')
  AND (SELECT count(*) FROM pg_indexes WHERE tablename = 'diary') = 2 AND has_column_privilege(':db_clerk', 'diary', 'twice', 'SELECT')
  THEN 'ok' ELSE 'bad' END;
