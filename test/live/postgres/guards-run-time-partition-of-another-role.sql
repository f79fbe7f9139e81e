-- The migrating role may not detach it.
-- as: :db_deployer
-- names: visit_p0
-- outcome: stops
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE visit (n int NOT NULL, site text) PARTITION BY RANGE (n);
-- == data
CREATE TABLE visit_p0 PARTITION OF visit FOR VALUES FROM (0) TO (10);
INSERT INTO visit VALUES (1);
-- == to
CREATE TABLE visit (n bigint NOT NULL, site text) PARTITION BY RANGE (n);
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' END FROM visit_p0;
