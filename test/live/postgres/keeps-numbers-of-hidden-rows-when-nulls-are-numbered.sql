-- The owner is bound by the policies.
-- as: :db_deployer
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE ticket (id int);
ALTER TABLE ticket ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
-- == data
INSERT INTO ticket VALUES (1), (NULL), (2);
-- == to
CREATE TABLE ticket (id int GENERATED ALWAYS AS IDENTITY);
ALTER TABLE ticket ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
-- == check
INSERT INTO ticket DEFAULT VALUES;
SELECT CASE WHEN count(DISTINCT id) = 4 THEN 'ok' END FROM ticket;
