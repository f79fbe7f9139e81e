import type { Realm } from "./model.js";
import type { MysqlObject } from "./mysql.js";
import type { PostgresObject } from "./postgres.js";
import type { SqliteObject } from "./sqlite.js";

/**
 * A Realm whose objects have the types of their database. Testing `dialect` narrows it to one database, and testing an
 * object's `kind` gives that kind's fields. It can be passed wherever a `Realm` is expected.
 */
export type InspectedRealm =
  | (Realm<PostgresObject> & { readonly dialect: "postgres" })
  | (Realm<MysqlObject> & { readonly dialect: "mysql" })
  | (Realm<SqliteObject> & { readonly dialect: "sqlite" });
