-- The server refuses the drop. Its own advice, to add CASCADE, would lose the policy.
-- names: Save the definitions
-- outcome: stops
-- == from
CREATE TABLE memo (id int, team int);
-- == data
CREATE POLICY own_team ON memo USING (team = 1);
-- == to
CREATE TABLE memo (id int);
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' ELSE 'bad' END FROM pg_policy;
