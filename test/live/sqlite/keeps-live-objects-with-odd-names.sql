-- The table is copied twice, since its check names it.
-- == from
CREATE TABLE "a ""b"", c" ("x; y" int CHECK ("a ""b"", c"."x; y" <> 3), "FROM" text);
-- == data
ALTER TABLE "a ""b"", c" ADD "(" text;
CREATE INDEX 'it''s' ON [a "b", c] ("x; y") WHERE "FROM" <> "none";
INSERT INTO "a ""b"", c" VALUES (1, 'a', 'keep');
-- == to
CREATE TABLE "a ""b"", c" ("x; y" int CHECK ("a ""b"", c"."x; y" <> 4), "FROM" text, "(" text);
-- == check
SELECT iif("(" = 'keep' AND EXISTS (SELECT 1 FROM sqlite_master WHERE name = 'it''s'), 'ok', 'bad') FROM "a ""b"", c";
