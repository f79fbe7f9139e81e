import { keyword, type Token, tokenize, unquote } from "../../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../../sql/postgres/syntax.js";
import { quoteName } from "../../../sql/quote.js";
import { type Connection, DatabaseError } from "../../connection.js";

/** The comment that marks a placeholder role, so that whichever run uses it last can drop it. */
const MARK = "A stand-in made by schemaplan, and safe to drop";
const NOT_ROLES = /^(PUBLIC|CURRENT_USER|CURRENT_ROLE|SESSION_USER)$/;
const NAMES_ROLES = /^(GRANT|REVOKE|(CREATE|ALTER)\s+(POLICY|DEFAULT|SCHEMA|ROLE|USER|GROUP))\b/i;

/** The roles that a statement needs, or creates. */
export function rolesIn(sql: string): string[] {
  if (!NAMES_ROLES.test(sql)) return [];
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const roles: string[] = [];
  const isRole = (token: Token | undefined): token is Token =>
    token?.type === "name" || (token?.type === "word" && !NOT_ROLES.test(keyword(token)));
  for (let at = 0; at < all.length; at++) {
    const [previous, word] = [keyword(all[at - 1]), keyword(all[at])];
    if (word === "USING" || word === "CHECK" || word === "RENAME") break;
    const opensList =
      /^(TO|FROM|AUTHORIZATION)$/.test(word) ||
      (/^(ROLE|USER|GROUP)$/.test(word) && /^(FOR|CREATE)$/.test(previous) && keyword(all[at + 1]) !== "MAPPING") ||
      (word === "FOR" && previous === "MAPPING" && keyword(all[at + 1]) !== "USER");
    if (!opensList) continue;
    do {
      if (keyword(all[++at]) === "GROUP") at++;
      const token = all[at];
      if (isRole(token)) roles.push(token.type === "name" ? unquote(token) : token.text.toLowerCase());
    } while (all[at + 1]?.text === "," && ++at);
  }
  return roles.filter((role) => role !== "public");
}

/** Creates placeholders, which cannot log in, for the roles that a schema mentions and the scratch server lacks. */
export class PlaceholderRoles {
  readonly #connection: Connection;
  readonly #used = new Set<string>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /**
   * The statements that drop the placeholders. One fails, as it should, if another run's database still uses that role.
   */
  get drops(): string[] {
    return [...this.#used].map((role) => `DROP ROLE IF EXISTS ${quoteName(POSTGRES_SYNTAX, role)}`);
  }

  async provide(roles: readonly string[]): Promise<void> {
    for (const role of roles) {
      const [found] = await this.#connection.query<{ mark: string | null }>(
        "SELECT pg_catalog.shobj_description(oid, 'pg_authid') AS mark FROM pg_catalog.pg_roles WHERE rolname = $1::name",
        [role],
      );
      if (found && found.mark !== MARK) continue;
      this.#used.add(role);
      if (!found) await this.#create(quoteName(POSTGRES_SYNTAX, role));
    }
  }

  async #create(role: string): Promise<void> {
    try {
      await this.#connection.query(`CREATE ROLE ${role}; COMMENT ON ROLE ${role} IS '${MARK}'`);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      // Another run has just made it.
      if (error.serverCode === "42710" || error.serverCode === "23505") return;
      throw new DatabaseError(
        `The scratch database has no role ${role}, and cannot make one: ${error.message}`,
        error.serverCode,
        {
          hint: "Create the role on the --dev-url server, or give its user CREATEROLE.",
        },
      );
    }
  }

  /** Runs code that may create roles, and treats the new ones as placeholders, to be dropped at the end. */
  async trackingNewRoles(work: () => Promise<void>): Promise<void> {
    const list = (): Promise<{ name: string }[]> =>
      this.#connection.query("SELECT rolname AS name FROM pg_catalog.pg_roles");
    const known = new Set((await list()).map(({ name }) => name));
    await work();
    for (const { name } of await list()) if (!known.has(name)) this.#used.add(name);
  }
}
