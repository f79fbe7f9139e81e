-- == from
CREATE TYPE state AS ENUM ('new', 'paid', 'void');
CREATE TABLE bill (state state);
-- == data
ALTER TABLE bill ALTER state SET DEFAULT 'paid';
-- == to
CREATE TYPE state AS ENUM ('new', 'paid');
CREATE TABLE bill (state state);
-- == check
SELECT CASE WHEN (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = 'bill'::regclass) LIKE '''paid''%'
  THEN 'ok' ELSE 'bad' END;
