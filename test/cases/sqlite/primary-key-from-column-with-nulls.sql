-- A column becomes the rowid, and its NULLs get numbers that no other row has.
-- changes: ticket.no
-- == from
CREATE TABLE ticket (no INTEGER, who TEXT);
-- == data
INSERT INTO ticket VALUES (NULL, 'a'), (1, 'b');
-- == to
CREATE TABLE ticket (no INTEGER PRIMARY KEY, who TEXT);
-- == check
SELECT CASE WHEN (SELECT group_concat(no || who) FROM ticket) = '1b,2a' THEN 'ok' ELSE 'bad' END;
