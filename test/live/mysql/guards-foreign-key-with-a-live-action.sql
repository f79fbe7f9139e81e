-- outcome: stops
-- names: owned
-- == from
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (p int, CONSTRAINT owned FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);
-- == data
ALTER TABLE c DROP FOREIGN KEY owned;
ALTER TABLE c ADD CONSTRAINT owned FOREIGN KEY (p) REFERENCES p (id) ON DELETE SET NULL;
-- == to
CREATE TABLE p (id bigint PRIMARY KEY);
CREATE TABLE c (p bigint, CONSTRAINT owned FOREIGN KEY (p) REFERENCES p (id) ON DELETE CASCADE);
-- == check
SELECT IF(delete_rule = 'SET NULL', 'ok', 'bad') FROM information_schema.referential_constraints WHERE constraint_schema = database();
