-- outcome: stops
-- names: foreign key "extra"."hot"
-- == from
CREATE TABLE t (id int PRIMARY KEY);
CREATE TABLE c (t int, FOREIGN KEY (t) REFERENCES t (id));
-- == data
CREATE TABLE extra (t int, CONSTRAINT hot FOREIGN KEY (t) REFERENCES t (id));
-- == to
CREATE TABLE t (id bigint PRIMARY KEY);
CREATE TABLE c (t bigint, FOREIGN KEY (t) REFERENCES t (id));
-- == check
SELECT IF(COUNT(*) = 2, 'ok', 'bad') FROM information_schema.referential_constraints WHERE constraint_schema = database();
