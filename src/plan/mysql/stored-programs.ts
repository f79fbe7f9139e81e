// The rules for functions, procedures and events.

import type { Event, Routine } from "../../schema/mysql.js";
import { literal, quote } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { creating, dropping, type Step } from "../step.js";
import { type Context, flavour, type MysqlRule } from "./context.js";
import { withCreationSettings } from "./settings.js";

export const routineRule: MysqlRule<Routine> = programRule((routine) => {
  const { parameters, returns } = routine;
  const isOracle = routine.syntaxModes?.includes("ORACLE");
  // The parameter list may end in a line comment, which would swallow the closing parenthesis.
  const list = /\n|--|#/.test(parameters) ? `(\n  ${parameters}\n)` : `(${parameters})`;
  const head = words(
    routine.aggregate && "AGGREGATE",
    `${routine.kind.toUpperCase()} ${quote(routine.name)}${list}`,
    returns && `${isOracle ? "RETURN" : "RETURNS"} ${returns}`,
  );
  const characteristics = words(
    routine.deterministic && "DETERMINISTIC",
    routine.dataAccess !== "CONTAINS SQL" && routine.dataAccess,
    routine.security === "INVOKER" && "SQL SECURITY INVOKER",
    routine.comment && `COMMENT ${literal(routine.comment)}`,
  );
  return [head, characteristics, routine.body].filter(Boolean).join("\n");
});

export const eventRule: MysqlRule<Event> = programRule((event) =>
  words(
    `EVENT ${quote(event.name)} ON SCHEDULE ${event.relativeSchedule ?? event.schedule}`,
    event.preserve && "ON COMPLETION PRESERVE",
    event.status !== "ENABLE" && event.status,
    event.comment && `COMMENT ${literal(event.comment)}`,
    `DO\n${event.body}`,
  ),
);

/** Builds the rule for a stored program that belongs to no table. `definition` returns the SQL after CREATE. */
function programRule<Own extends Routine | Event>(definition: (program: Own) => string): MysqlRule<Own> {
  const define = (action: string, verb: string, program: Own, { to }: Context): Step[] => [
    creating(program, {
      comment: `${action} ${to.describe(program)}`,
      statements: withCreationSettings(program, `${verb} ${definition(program)}`),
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
