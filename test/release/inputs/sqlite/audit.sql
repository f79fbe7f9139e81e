-- atlas:txmode none

CREATE TABLE audit (note varchar(40));
INSERT INTO audit VALUES ('before the index');
CREATE UNIQUE INDEX people_email ON people (email);
INSERT INTO audit VALUES ('after the index');

-- schemaplan:down
-- DROP INDEX people_email;
-- DROP TABLE audit;
