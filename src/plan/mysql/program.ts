import type { Event, Routine } from "../../schema/mysql.js";
import { quote } from "../../sql/mysql/text.js";
import { creating, dropping, type Step } from "../step.js";
import { type Context, flavour, type MysqlRule } from "./context.js";
import { inOwnSyntax } from "./settings.js";

/** The rule for a stored program that stands alone. `definition` gives what follows CREATE. */
export function programRule<Own extends Routine | Event>(definition: (program: Own) => string): MysqlRule<Own> {
  const define = (action: string, verb: string, program: Own, { to }: Context): Step[] => [
    creating(program, {
      comment: `${action} ${to.describe(program)}`,
      statements: inOwnSyntax(program, `${verb} ${definition(program)}`),
    }),
  ];
  return {
    create: (program, context) => define("Create", "CREATE", program, context),
    drop: (program, { from }) => [
      dropping(program, {
        comment: `Drop ${from.describe(program)}`,
        statements: [`DROP ${program.kind.toUpperCase()} ${quote(program.name)}`],
      }),
    ],
    alter: (_before, after, context) => define("Replace", "CREATE OR REPLACE", after, context),
    mustRebuild: (_before, _after, context) => !flavour(context).replacesPrograms,
    requiresDropOf: () => true,
  };
}
