-- Nothing but the parent is in the files, and the migrating role is no superuser.
-- as: :db_deployer
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE visit (n int NOT NULL, site text) PARTITION BY RANGE (n);
-- == data
SET ROLE :db_deployer;
CREATE TABLE visit_p0 PARTITION OF visit FOR VALUES FROM (0) TO (10);
CREATE TABLE visit_rest PARTITION OF visit DEFAULT;
INSERT INTO visit VALUES (1, 'a'), (20, 'b');
CREATE INDEX by_site ON visit (site);
CREATE PUBLICATION changes FOR TABLE visit_p0;
ALTER TABLE visit_p0 ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
RESET ROLE;
-- == to
CREATE TABLE visit (n bigint NOT NULL, site text) PARTITION BY RANGE (n);
-- == check
SELECT CASE WHEN count(DISTINCT tableoid) = 2 AND EXISTS (SELECT FROM pg_publication_rel)
  AND (SELECT count(*) = 3 AND bool_and(indisvalid) FROM pg_index WHERE indrelid::regclass::text LIKE 'visit%')
THEN 'ok' END FROM visit;
