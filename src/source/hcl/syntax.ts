// The syntax tree of an HCL file.
import { SchemaplanError } from "../../util/errors.js";

/** Where a piece of HCL begins. It has no excerpt, because a line of a config file may contain a password. */
export interface Position {
  readonly file: string;
  readonly line: number;
}

export interface Body {
  /** In source order. */
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly blocks: readonly Block[];
}

export interface Attribute {
  readonly name: string;
  readonly value: Expression;
  readonly position: Position;
}

export interface Block extends Body {
  readonly type: string;
  readonly labels: readonly string[];
  readonly position: Position;
}

export type Expression = ExpressionNode & { readonly position: Position };

export type ExpressionNode =
  | { readonly kind: "literal"; readonly value: string | boolean | null }
  /** Kept as text, because a column default may have more digits than a JavaScript number. */
  | { readonly kind: "number"; readonly text: string }
  /** A string or heredoc with `${…}` in it. */
  | { readonly kind: "template"; readonly parts: readonly (string | Expression)[] }
  | { readonly kind: "name"; readonly name: string }
  /** Both `of.key` and `of[key]`. */
  | { readonly kind: "member"; readonly of: Expression; readonly key: Expression }
  | { readonly kind: "call"; readonly name: string; readonly arguments: readonly Expression[] }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | { readonly kind: "object"; readonly entries: readonly (readonly [Expression, Expression])[] }
  | { readonly kind: "operation"; readonly operator: string; readonly operands: readonly Expression[] }
  | { readonly kind: "choice"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  /** `[for key, value in over : item if filter]`, or with `itemKey`, `{for … : itemKey => item}`. */
  | {
      readonly kind: "for";
      readonly names: readonly string[];
      readonly over: Expression;
      readonly itemKey?: Expression;
      readonly item: Expression;
      readonly filter?: Expression;
    };

export function hclError(message: string, position: Position, hint?: string): SchemaplanError {
  return new SchemaplanError("INVALID_SCHEMA", message, { location: position, hint });
}
