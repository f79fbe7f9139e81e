-- A rebuilt table loses one column, gains another, and its identity keeps counting.
-- == from
CREATE TABLE ticket (id int GENERATED ALWAYS AS IDENTITY, seat text, note text);
-- == data
INSERT INTO ticket (seat, note) VALUES ('a1', 'gone'), ('b2', NULL);
-- == to
CREATE TABLE ticket (id int GENERATED ALWAYS AS IDENTITY, seat text, price int DEFAULT 5) PARTITION BY RANGE (id);
CREATE TABLE ticket_rest PARTITION OF ticket DEFAULT;
-- == check
SELECT CASE WHEN nextval(pg_get_serial_sequence('ticket', 'id')) = 3 AND (SELECT sum(price) FROM ticket) = 10
  THEN 'ok' ELSE 'bad' END;
