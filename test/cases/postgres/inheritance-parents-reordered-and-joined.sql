-- A child whose parents change their order is rebuilt with its rows, and another table joins a parent in place.
-- == from
CREATE TABLE named (name text);
CREATE TABLE aged (age int);
CREATE TABLE pet () INHERITS (named, aged);
CREATE TABLE ship (name text, tons int);
-- == data
INSERT INTO named VALUES ('own');
INSERT INTO pet VALUES ('Rex', 3);
INSERT INTO ship VALUES ('Vasa', 1210);
-- == to
CREATE TABLE named (name text);
CREATE TABLE aged (age int);
CREATE TABLE pet () INHERITS (aged, named);
CREATE TABLE ship (name text, tons int) INHERITS (named);
