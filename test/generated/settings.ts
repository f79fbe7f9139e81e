/** Set by `npm run generated` and `npm run conversions`. */
export const isLong = import.meta.env.MODE === "long";
export const seed = Number(process.env.SCHEMAPLAN_TEST_SEED ?? 1);
