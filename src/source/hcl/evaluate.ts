// Evaluates HCL expressions, for both schemas and config files.
import { type Body, type Expression, hclError, type Position } from "./syntax.js";

/** A number, kept as text so that no digits are lost. */
export class Numeral {
  constructor(readonly text: string) {}
}

/** A name that the scope does not define, left for the caller to interpret: `CASCADE`, `table.users.column.id`. */
export class Reference {
  constructor(readonly path: readonly string[]) {}
}

/** A call of a function that the scope does not define, left for the caller to interpret: `varchar(255)`. */
export class Call {
  constructor(
    readonly name: string,
    readonly values: readonly Value[],
  ) {}
}

export type Value = string | boolean | null | Numeral | Reference | Call | Value[] | Map<string, Value>;
export type HclFunction = (values: readonly Value[], position: Position) => Value;

export interface Scope {
  /** Returns the value of a dotted name such as `var.size`, or `undefined` if the scope does not define it. */
  lookUp(name: string, position: Position): Value | undefined;
  readonly functions: Readonly<Record<string, HclFunction>>;
}

/** Returns a scope with a body's `variable` and `locals` blocks, evaluated lazily. `inputs` override defaults. */
export function scopeOf(
  body: Pick<Body, "blocks">,
  inputs: ReadonlyMap<string, Value> = new Map(),
  functions: Scope["functions"] = {},
  lookUpOther: Scope["lookUp"] = () => undefined,
): Scope {
  const definitions = new Map<string, Expression | undefined>();
  for (const { type, labels, attributes } of body.blocks) {
    if (type === "variable") definitions.set(`var.${labels[0]}`, attributes.get("default")?.value);
    if (type === "locals") for (const { name, value } of attributes.values()) definitions.set(`local.${name}`, value);
  }
  const known = new Map<string, Value>([...inputs].map(([name, value]) => [`var.${name}`, value]));
  const evaluating = new Set<string>();
  const scope: Scope = {
    functions,
    lookUp(name, position) {
      if (!/^(var|local)\./.test(name)) return lookUpOther(name, position);
      if (!definitions.has(name)) throw hclError(`${name} is not defined.`, position, "Check its spelling.");
      if (known.has(name)) return known.get(name);
      const definition = definitions.get(name);
      if (!definition) {
        throw hclError(`${name} has no value.`, position, `Give it a default, or --var ${name.slice(4)}=….`);
      }
      if (evaluating.has(name)) throw hclError(`${name} is defined in terms of itself.`, position);
      evaluating.add(name);
      try {
        return known.set(name, evaluate(definition, scope)).get(name);
      } finally {
        evaluating.delete(name);
      }
    },
  };
  return scope;
}

/** Returns a scope that extends `scope` with these names. */
export function within(scope: Scope, names: ReadonlyMap<string, Value>): Scope {
  return { ...scope, lookUp: (name, position) => (names.has(name) ? names.get(name) : scope.lookUp(name, position)) };
}

export function evaluate(expression: Expression, scope: Scope): Value {
  const { position } = expression;
  const of = (inner: Expression): Value => evaluate(inner, scope);
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "number":
      return new Numeral(expression.text);
    case "template": {
      const values = expression.parts.map((part) => (typeof part === "string" ? part : of(part)));
      return values.length === 1 ? (values[0] as Value) : values.map((value) => asText(value, position)).join("");
    }
    case "name":
      return resolve([expression.name], scope, position);
    case "member":
      return member(of(expression.of), asText(of(expression.key), position), scope, position);
    case "call": {
      const { name } = expression;
      const values = expression.arguments.map(of);
      const known = Object.hasOwn(scope.functions, name) ? scope.functions[name] : undefined;
      return known ? known(values, position) : new Call(name, values);
    }
    case "list":
      return expression.items.map(of);
    case "object":
      return new Map(expression.entries.map(([key, value]) => [asText(of(key), position), of(value)]));
    case "operation":
      return operate(expression.operator, expression.operands.map(of), position);
    case "choice":
      return of(asBoolean(of(expression.condition), position) ? expression.yes : expression.no);
    case "for":
      return loop(expression, scope);
  }
}

export function asText(value: Value | undefined, position: Position): string {
  if (typeof value === "string" || typeof value === "boolean") return String(value);
  if (value instanceof Numeral) return value.text;
  throw mismatch("text", value, position);
}

export function asBoolean(value: Value | undefined, position: Position): boolean {
  if (typeof value === "boolean" || value === "true" || value === "false") return String(value) === "true";
  throw mismatch("true or false", value, position);
}

/** Returns the keys and values of an object, or the indexes and items of a list. */
export function entriesOf(value: Value | undefined, position: Position): [Value, Value][] {
  if (value instanceof Map) return [...value];
  if (Array.isArray(value)) return value.map((item, at) => [new Numeral(String(at)), item]);
  throw mismatch("a list", value, position);
}

function asNumber(value: Value | undefined, position: Position): number {
  const number = Number(value instanceof Numeral ? value.text : typeof value === "string" && value ? value : NaN);
  if (Number.isNaN(number)) throw mismatch("a number", value, position);
  return number;
}

function mismatch(expected: string, value: Value | undefined, position: Position): Error {
  if (value instanceof Reference) {
    return hclError(`${value.path.join(".")} has no value here.`, position, `Write ${expected}.`);
  }
  if (value instanceof Call) return hclError(`${value.name}() is not a function here.`, position, `Write ${expected}.`);
  return hclError(`This must be ${expected}.`, position);
}

function resolve(path: readonly string[], scope: Scope, position: Position): Value {
  const value = scope.lookUp(path.join("."), position);
  return value === undefined ? new Reference(path) : value;
}

function member(whole: Value, key: string, scope: Scope, position: Position): Value {
  if (whole instanceof Reference) return resolve([...whole.path, key], scope, position);
  const entry = entriesOf(whole, position).find(([name]) => asText(name, position) === key);
  if (entry) return entry[1];
  throw hclError(`There is no ${JSON.stringify(key)} in this value.`, position);
}

const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number | boolean>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

function operate(operator: string, operands: readonly Value[], position: Position): Value {
  const [a, b] = operands.length === 1 ? [new Numeral("0"), ...operands] : operands;
  if (operator === "!") return !asBoolean(b, position);
  if (operator === "&&") return asBoolean(a, position) && asBoolean(b, position);
  if (operator === "||") return asBoolean(a, position) || asBoolean(b, position);
  const calculate = ARITHMETIC[operator];
  if (!calculate) return (comparable(a, position) === comparable(b, position)) === (operator === "==");
  const result = calculate(asNumber(a, position), asNumber(b, position));
  if (typeof result === "boolean") return result;
  if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) return new Numeral(String(result));
  throw hclError("This cannot be calculated exactly.", position, "Write the number itself.");
}

function comparable(value: Value | undefined, position: Position): string {
  return JSON.stringify(value, (_, part: unknown) => {
    if (part instanceof Reference || part instanceof Call) throw mismatch("a value", part, position);
    return part instanceof Numeral ? Number(part.text) : part instanceof Map ? [...part].sort() : part;
  });
}

function loop({ names, over, itemKey, item, filter, position }: Expression & { kind: "for" }, scope: Scope): Value {
  const iterations = entriesOf(evaluate(over, scope), position)
    .map((entry) => within(scope, new Map(names.map((name, at) => [name, entry.at(at - names.length) ?? null]))))
    .filter((inner) => !filter || asBoolean(evaluate(filter, inner), position));
  if (!itemKey) return iterations.map((inner) => evaluate(item, inner));
  return new Map(iterations.map((inner) => [asText(evaluate(itemKey, inner), position), evaluate(item, inner)]));
}
