-- It would come back without its position.
-- == from
CREATE SEQUENCE bill_no;
CREATE TABLE bill (code text DEFAULT 'B-' || nextval('bill_no'));
-- == data
INSERT INTO bill DEFAULT VALUES;
-- == to
CREATE TABLE bill (code text);
-- == undone
INSERT INTO bill DEFAULT VALUES;
SELECT CASE WHEN count(DISTINCT code) = 2 THEN 'ok' END FROM bill;
