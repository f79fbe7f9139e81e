import type { RehearsalRules } from "../rehearsal/rules.js";

export const rules: RehearsalRules = {
  isInconclusive: ({ serverCode = "" }, readsRows) =>
    /^SQLITE_CONSTRAINT_(FOREIGNKEY|TRIGGER|PRIMARYKEY)$/.test(serverCode) ||
    (readsRows && serverCode.startsWith("SQLITE_CONSTRAINT")),
};
