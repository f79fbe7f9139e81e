-- A copy changes no column that keeps its type, whatever that is. A cast WITH INOUT only reads the text.
-- == from
CREATE EXTENSION seg;
CREATE TYPE mood AS ENUM ('sad', 'glad ');
CREATE CAST (text AS mood) WITH INOUT AS IMPLICIT;
CREATE TYPE pair AS (a json, b char(2)[]);
CREATE TABLE probe (id int, m text, a seg, b pair[], c json[], d name[], e "char", f money, g interval hour to second(2),
  h tstzmultirange, i varchar(3)[], j tsvector, k mood[], l bpchar, n timetz(1), o numeric(5,2), p bit(3), q xml, r oid);
-- == data
INSERT INTO probe (id, m) VALUES (1, 'sad');
-- == to
CREATE EXTENSION seg;
CREATE TYPE mood AS ENUM ('sad', 'glad ');
CREATE CAST (text AS mood) WITH INOUT AS IMPLICIT;
CREATE TYPE pair AS (a json, b char(2)[]);
CREATE TABLE probe (id int, m mood, a seg, b pair[], c json[], d name[], e "char", f money, g interval hour to second(2),
  h tstzmultirange, i varchar(3)[], j tsvector, k mood[], l bpchar, n timetz(1), o numeric(5,2), p bit(3), q xml, r oid)
  PARTITION BY HASH (id);
CREATE TABLE probe_all PARTITION OF probe FOR VALUES WITH (MODULUS 1, REMAINDER 0);
-- == check
SELECT CASE WHEN m = 'sad' THEN 'ok' ELSE 'bad' END FROM probe;
