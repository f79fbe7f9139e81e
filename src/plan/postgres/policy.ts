import type { Policy } from "../../schema/postgres.js";
import { targetOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { changedBeyond, type PostgresRule } from "./context.js";
import { dropPart } from "./parts.js";
import { createWith } from "./simple-steps.js";

export const policy: PostgresRule<Policy> = {
  create(object, context) {
    const { restrictive, command, roles, using, withCheck } = object;
    const head = words(
      `CREATE ${targetOf(object)}`,
      restrictive && "AS RESTRICTIVE",
      command !== "ALL" && `FOR ${command}`,
      roles.join() !== "PUBLIC" && `TO ${roles.join(", ")}`,
    );
    const lines = [head, using && `USING (${using})`, withCheck && `WITH CHECK (${withCheck})`];
    return createWith(object, lines.filter(Boolean).join("\n  "), context);
  },
  drop: dropPart,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};
