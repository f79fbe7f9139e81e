-- The view stores nothing, but the column that has its row type does.
-- == from
CREATE VIEW total AS SELECT 1::numeric(10,4) AS amount;
CREATE TABLE report (seen total);
-- == data
INSERT INTO report VALUES (ROW(1.2345));
-- == to
CREATE VIEW total AS SELECT 1::numeric(10,2) AS amount;
CREATE TABLE report (seen total);
-- == check
SELECT CASE WHEN (seen).amount = 1.2345 THEN 'ok' ELSE 'bad' END FROM report;
