import type { Sequence } from "../../schema/mysql.js";
import { literal, quote } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { valueLoss } from "../data-loss.js";
import { creating, dropping } from "../step.js";
import { type MysqlRule, relationName } from "./context.js";
import { sequenceLoss } from "./hazards.js";

export const sequenceRule: MysqlRule<Sequence> = {
  create: (sequence, { to }) => [
    creating(sequence, {
      comment: `Create ${to.describe(sequence)}`,
      statements: [words("CREATE SEQUENCE", quote(sequence.name), ...numbering(sequence), ...storage(sequence))],
      provides: [relationName(sequence)],
    }),
  ],

  drop: (sequence, { from }) => [
    dropping(sequence, {
      comment: `Drop ${from.describe(sequence)}`,
      statements: [`DROP SEQUENCE ${quote(sequence.name)}`],
      removes: [relationName(sequence)],
      hazards: [sequenceLoss(sequence, from)],
    }),
  ],

  /** Alters the sequence in place, so that its counter continues if the new range allows that. */
  alter(before, after, { to }) {
    const name = quote(after.name);
    const restarts = mustRestart(before, after);
    const numbers = numbering(after).filter((clause) => !numbering(before).includes(clause));
    const options = [
      before.engine !== after.engine && `ENGINE=${after.engine}`,
      before.comment !== after.comment && `COMMENT=${literal(after.comment ?? "")}`,
    ].filter((clause) => clause !== false);
    const [was, is] = [ascendingRange(before), ascendingRange(after)];
    const statements = [
      // Advances the counter into the new range. SETVAL does nothing if the counter is already further on.
      !restarts && is.first > was.start && `DO SETVAL(${name}, ${is.sign * is.first}, 0)`,
      numbers.length > 0 && words("ALTER SEQUENCE", name, ...numbers, restarts && "RESTART"),
      options.length > 0 && words("ALTER TABLE", name, ...options),
    ].filter((statement) => statement !== false);
    const hazards = restarts
      ? [valueLoss(`Restarts ${to.describe(after)}, whose counter is outside its new range`)]
      : [];
    return [creating(after, { comment: `Alter ${to.describe(after)}`, statements, hazards })];
  },
};

/** Returns a sequence's start and bounds, negated if it counts down, so that callers can treat it as ascending. */
function ascendingRange({ increment, start, min, max }: Sequence): Record<"sign" | "start" | "first" | "last", bigint> {
  const sign = increment.startsWith("-") ? -1n : 1n;
  const [first, last] = sign > 0 ? [min, max] : [max, min];
  return { sign, start: sign * BigInt(start), first: sign * BigInt(first), last: sign * BigInt(last) };
}

/** Whether every value that the counter can have reached is outside the new range. */
function mustRestart(before: Sequence, after: Sequence): boolean {
  const [was, is] = [ascendingRange(before), ascendingRange(after)];
  if (was.sign === is.sign) return is.first > was.last || is.last < was.start;
  return BigInt(before.start) < BigInt(after.min) || BigInt(before.start) > BigInt(after.max);
}

function numbering({ type, start, min, max, increment, cache, cycle }: Sequence): string[] {
  return [
    type ? `AS ${type}` : "",
    `START WITH ${start}`,
    `INCREMENT BY ${increment}`,
    `MINVALUE ${min}`,
    `MAXVALUE ${max}`,
    `CACHE ${cache}`,
    cycle ? "CYCLE" : "NOCYCLE",
  ];
}

function storage({ engine, comment }: Sequence): string[] {
  return [engine ? `ENGINE=${engine}` : "", comment ? `COMMENT=${literal(comment)}` : ""];
}
