-- No number is issued twice.
-- == from
CREATE SEQUENCE unused;
CREATE TABLE bill (id serial);
-- == data
INSERT INTO bill DEFAULT VALUES;
-- == to
CREATE SEQUENCE bill_no;
CREATE TABLE bill (id int NOT NULL DEFAULT nextval('bill_no'));
CREATE TABLE line (id serial);
-- == check
INSERT INTO bill DEFAULT VALUES;
SELECT CASE WHEN count(DISTINCT id) = 2 THEN 'ok' END FROM bill;
