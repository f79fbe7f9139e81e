-- MariaDB makes the NULL the present time, even in strict mode.
-- outcome: stops
-- names: left_at
-- == from
CREATE TABLE member (id int PRIMARY KEY, left_at timestamp NULL);
-- == data
INSERT INTO member VALUES (1, NULL);
-- == to
CREATE TABLE member (id int PRIMARY KEY, left_at timestamp NOT NULL);
-- == check
SELECT CASE WHEN left_at IS NULL THEN 'ok' ELSE 'bad' END FROM member;
