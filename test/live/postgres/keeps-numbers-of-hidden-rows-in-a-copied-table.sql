-- Row security is forced again only after the sequence has moved.
-- as: :db_deployer
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE ticket (id int NOT NULL);
ALTER TABLE ticket ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
-- == data
INSERT INTO ticket VALUES (1), (2);
-- == to
CREATE TABLE ticket (id serial) PARTITION BY RANGE (id);
CREATE TABLE ticket_all PARTITION OF ticket DEFAULT;
ALTER TABLE ticket ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
-- == check
INSERT INTO ticket DEFAULT VALUES;
SELECT CASE WHEN count(DISTINCT id) = 3 THEN 'ok' END FROM ticket;
