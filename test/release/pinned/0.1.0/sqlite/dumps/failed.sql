PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schemaplan_revisions" (
  version text NOT NULL,
  description text NOT NULL,
  kind text NOT NULL,
  state text NOT NULL,
  direction text NOT NULL,
  statements_done integer NOT NULL,
  statements_total integer NOT NULL,
  hash text NOT NULL,
  statements_hash text,
  started_at text NOT NULL,
  duration_ms integer NOT NULL,
  error text,
  error_statement text,
  tool_version text NOT NULL,
  batch integer NOT NULL,
  apply_order integer NOT NULL,
  progress text,
  metadata text,
  down_sql text,
  PRIMARY KEY (version)
);
INSERT INTO schemaplan_revisions VALUES('20261220005415','first','migration','ok','up',5,5,'h1:qE0Ex/LD3ptLlqi/p1sfmv5icgYubK9yTQ+qsp4g7LI=','h1:ZnlPNBqI4EszlGt5LqgKSbi689M5zhfvZQsr6AAa8qI=','2026-12-20T00:54:23.301Z',17,NULL,NULL,'0.1.0',1,1,NULL,NULL,replace('PRAGMA foreign_keys = OFF;\nDROP VIEW "directory";\nDROP TABLE "posts";\nDROP TABLE "people";\nPRAGMA foreign_keys = ON;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005416','rows','migration','ok','up',2,2,'h1:+VXE3OqB3SuESyi0H4K6lvfyIn5Dp2P4yeeQcZ/lS3Y=','h1:IkRO5rckQ3Oy4sT1p5/zdt+j2x3Y/1S/wmfIgBalMjU=','2026-12-20T00:54:23.329Z',1,NULL,NULL,'0.1.0',1,2,NULL,NULL,replace('DELETE FROM posts;\nDELETE FROM people;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005417','score','migration','ok','up',1,1,'h1:w6Y+qOX15L/az3YXJshSZ1W+jKbh3EFXvb4jYCiteIQ=','h1:BgLOyKZ8s66DejfVkZAmjWMLJNUT1PILnV4BprvMdAw=','2026-12-20T00:54:23.339Z',20,NULL,NULL,'0.1.0',1,3,NULL,NULL,replace('UPDATE posts SET score = score - 5;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005418','audit','migration','error','up',2,4,'h1:8AR2UjyrsTA3grFUG+jE988RjVX+cDyQoEpOw1N+K9Y=',NULL,'2026-12-20T00:54:23.785Z',36,'UNIQUE constraint failed: people.email','CREATE UNIQUE INDEX people_email ON people (email)','0.1.0',2,4,'{"done":2,"hash":"h1:pZlMqWWQk9kaGwl2T+It5u4MXgyRJun4PKzSHNvbg7s="}',NULL,NULL);
CREATE TABLE IF NOT EXISTS "people" (
  "id" integer PRIMARY KEY AUTOINCREMENT,
  "name" text,
  "email" text COLLATE NOCASE,
  "mood" text DEFAULT 'calm',
  "fax" text,
  CHECK (mood IN ('calm', 'bored', 'glad'))
);
INSERT INTO people VALUES(1,'Ada','ada@example.com','glad',NULL);
INSERT INTO people VALUES(2,'Zoë O''Neil','zoe@example.com','glad',NULL);
INSERT INTO people VALUES(3,'Twin','ada@example.com','calm',NULL);
CREATE TABLE IF NOT EXISTS "posts" (
  "id" integer PRIMARY KEY,
  "author" integer,
  "title" text,
  "score" integer DEFAULT 0,
  FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,
  CONSTRAINT "has_title" CHECK (title <> '')
) STRICT;
INSERT INTO posts VALUES(1,1,'Notes; part one',5);
INSERT INTO posts VALUES(2,2,'A reply',5);
CREATE TABLE audit (note varchar(40));
INSERT INTO audit VALUES('before the index');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('people',3);
CREATE INDEX "by_author" ON "posts" ("author") WHERE title IS NOT NULL;
CREATE VIEW "directory" AS SELECT id, email, fax FROM people;
CREATE TRIGGER "welcome" AFTER INSERT ON "posts"
BEGIN
  UPDATE people SET mood = 'glad' WHERE id = NEW.author;
END;
COMMIT;
