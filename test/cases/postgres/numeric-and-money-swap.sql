-- Both conversions check for rounding.
-- changes: fee.a, fee.b
-- == from
CREATE TABLE fee (a numeric(10,2), b money);
-- == data
INSERT INTO fee VALUES (1.25, 2.5);
-- == to
CREATE TABLE fee (a money, b numeric(20,2));
-- == check
SELECT CASE WHEN a::numeric = 1.25 AND b = 2.5 THEN 'ok' END FROM fee;
