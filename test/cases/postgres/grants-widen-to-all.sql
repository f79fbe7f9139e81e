-- From version 17 on, ALL includes MAINTAIN, which a role must gain with the rest and lose with the rest.
-- == from
CREATE TABLE ledger (id int);
GRANT SELECT ON ledger TO pg_monitor;
-- == to
CREATE TABLE ledger (id int);
GRANT ALL ON ledger TO pg_monitor;
