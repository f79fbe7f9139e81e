/**
 * The keys whose values differ. It ignores `dependsOn`: dependencies follow from an object's definition,
 * so they are never a difference by themselves.
 */
export function unequalKeys(a: object, b: object): string[] {
  const left = a as Record<string, unknown>;
  const right = b as Record<string, unknown>;
  const keys: string[] = [];
  for (const key in left) {
    if (key !== "dependsOn" && left[key] !== right[key] && !sameData(left[key], right[key])) keys.push(key);
  }
  for (const key in right) if (key !== "dependsOn" && !(key in left) && right[key] !== undefined) keys.push(key);
  return keys;
}

/** Deep equality that ignores the order of keys, `undefined` fields and `dependsOn`. */
export function sameData(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a) && Array.isArray(b) && a.length === b.length) return a.every((one, at) => sameData(one, b[at]));
  return unequalKeys(a, b).length === 0;
}
