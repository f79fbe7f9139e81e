-- All its digits are written.
-- == from
CREATE TABLE card (n real);
-- == data
INSERT INTO card VALUES (0.1 + 0.2), (NULL);
-- == to
CREATE TABLE card (n text NOT NULL DEFAULT '0');
-- == check
SELECT iif((SELECT sum(CAST(n AS real)) FROM card) = 0.1 + 0.2, 'ok', 'bad');
