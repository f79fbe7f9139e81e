import type { SqliteObject } from "../../schema/sqlite.js";
import type { Planner } from "../rule.js";
import type { Step } from "../step.js";
import type { Context } from "./context.js";
import { indexRule } from "./index.js";
import { tableRule } from "./table.js";
import { triggerRule } from "./trigger.js";
import { viewRule } from "./view.js";

export const planner: Planner<SqliteObject> = {
  rules: {
    table: tableRule,
    column: "part",
    "primary key": "part",
    "unique key": "part",
    "foreign key": "part",
    check: "part",
    index: indexRule,
    view: viewRule,
    trigger: triggerRule,
  },
  refine: (steps, context) => steps.map((step) => (goesWithParent(step, context) ? { ...step, statements: [] } : step)),
};

/** An index or trigger needs no statement when it goes with its table or view, nor an index that a rebuild puts back. */
function goesWithParent({ source, removes }: Step, { from, action, changedFields }: Context): boolean {
  const object = from.find(source, "index", "trigger");
  if (!object || !removes?.includes(source)) return false;
  if (action(source) === "drop") return action(object.parent) === "drop";
  return object.kind === "index" && changedFields(source).length === 0;
}
