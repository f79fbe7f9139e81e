import { leadingWords, purposeOf, type Statement } from "../sql/statement.js";
import type { Effect, ExecutionRules, Transaction } from "./execution-rules.js";

/** A stretch of a script that succeeds or fails as one. */
export interface Segment extends Transaction {
  /** A `transaction` commits with its record, `settings` need none, and a statement `alone` has one on each side. */
  readonly kind: "transaction" | "settings" | "alone";
  /** The place in the script of its first statement. The others follow without a gap. */
  readonly start: number;
  /** How many statements of the script are done after it, counting its `COMMIT`. */
  readonly end: number;
  /** A transaction that a statement in it may commit early. */
  readonly porous?: boolean;
}

type Role = Effect | "begin" | "commit" | "rollback";

/** A script whose statements have been told apart. */
export class Outline {
  readonly statements: readonly Statement[];
  readonly settings: readonly Statement[];
  readonly #roles: readonly Role[];
  readonly #rules: ExecutionRules;

  constructor(statements: readonly Statement[], rules: ExecutionRules) {
    this.statements = statements;
    this.#rules = rules;
    this.#roles = statements.map((statement) => roleOf(statement, rules));
    this.settings = this.settingsBefore(statements.length);
  }

  settingsBefore(end: number): Statement[] {
    return this.statements.slice(0, end).filter((_, at) => isSetting(this.#roles[at]));
  }

  /** The statements without their own `BEGIN` and `COMMIT`, and the first that cannot join a wider transaction. */
  flatten(): { statements: Statement[]; obstacle: Statement | undefined } {
    const having = (roles: RegExp): Statement[] => this.statements.filter((_, at) => roles.test(this.#roles[at] ?? ""));
    return { statements: having(/^(atomic|setting)$/), obstacle: having(/outer|immediate|opaque|rollback/)[0] };
  }

  /**
   * Cuts the script from `from` on. Its own `BEGIN` and `COMMIT` are always kept to, and need not pair up, since files
   * of other tools count on a transaction around them. The other statements share transactions if `grouped`.
   */
  segments(from: number, grouped: boolean): Segment[] {
    const segments: Segment[] = [];
    let start = from;
    let block: { begin?: Statement } | undefined;
    const cut = (stop: number, end: number, ending?: Pick<Segment, "kind"> | Pick<Segment, "rollsBack">): void => {
      const roles = this.#roles.slice(start, stop);
      if (roles.length > 0) {
        const kind = roles.every(isSetting) ? "settings" : "transaction";
        const settings = grouped || block ? this.settings : [];
        const statements = this.statements.slice(start, stop);
        segments.push({
          kind,
          start,
          end,
          statements,
          settings,
          porous: roles.includes("opaque"),
          ...block,
          ...ending,
        });
      }
      start = end;
    };

    for (const [at, statement] of this.statements.entries()) {
      if (at < from) continue;
      const role = this.#roles[at];
      if (role === "begin") {
        cut(at, at);
        start = at + 1;
        block = { begin: statement };
      } else if (role === "commit" || role === "rollback") {
        cut(at, at + 1, { rollsBack: role === "rollback" });
        block = /AND CHAIN/.test(leadingWords(statement.sql, this.#rules.syntax, 4).join(" ")) ? {} : undefined;
      } else if (!this.#joins(role, block !== undefined, grouped)) {
        cut(at, at);
        block = undefined;
        cut(at + 1, at + 1, role === "immediate" || role === "opaque" ? { kind: "alone" } : undefined);
      }
    }
    cut(this.statements.length, this.statements.length);
    return segments;
  }

  /** Whether a statement belongs with those before it. One that has no place in its own block is the server's to refuse. */
  #joins(role: Role | undefined, inBlock: boolean, grouped: boolean): boolean {
    const fits = role === "atomic" || role === "setting";
    return inBlock ? fits || role === "opaque" || this.#rules.transactionalSchema : fits && grouped;
  }

  /** Takes statements out of a transaction that they turned out not to fit. */
  isolate(segment: Segment, misfit: (statement: Statement) => boolean): Segment[] {
    const parts: Segment[] = [];
    let start = segment.start;
    const cut = (end: number, kind: Segment["kind"]): void => {
      if (end > start) parts.push({ ...segment, kind, start, end, statements: this.statements.slice(start, end) });
      start = end;
    };
    for (const [offset, statement] of segment.statements.entries()) {
      const at = segment.start + offset;
      if (isSetting(this.#roles[at]) || !misfit(statement)) continue;
      cut(at, "transaction");
      cut(at + 1, "alone");
    }
    cut(segment.start + segment.statements.length, "transaction");
    return parts;
  }
}

function roleOf(statement: Statement, rules: ExecutionRules): Role {
  const purpose = purposeOf(statement, rules.syntax);
  if (purpose === "begin" || purpose === "commit" || purpose === "rollback") return purpose;
  if (purpose === "client") return "setting";
  return purpose === "data" ? "atomic" : rules.effectOf(statement);
}

function isSetting(role: Role | undefined): boolean {
  return role === "setting" || role === "outer-setting";
}
