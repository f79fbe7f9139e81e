import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Call, evaluate, Numeral, Reference, scopeOf } from "../../src/source/hcl/evaluate.js";
import { parseHcl } from "../../src/source/hcl/parse.js";
import { SchemaplanError } from "../../src/util/errors.js";

const parse = (text: string) => parseHcl({ text, file: "a.hcl" });
const value = (text: string, before = "", inputs = new Map()) => {
  const body = parse(`${before}\nx = ${text}\n`);
  return evaluate(body.attributes.get("x").value, scopeOf(body, inputs));
};
const number = (text: string | number) => new Numeral(String(text));
const seeded = { seed: 7, numRuns: 300 };

describe("HCL", () => {
  it.each([
    ["9223372036854775807", number("9223372036854775807")],
    ["-1.50", number("-1.50")],
    ["1 + 2 * 3 - -4", number(11)],
    ["10 - 3 - 2", number(5)],
    ['1 < 2 && !false ? "y" : "n"', "y"],
    ["[1.0] == [1]", true],
    ['"a\\n\\"\\u00e9 $${b} %%{c} 5% $"', 'a\n"é ${b} %{c} 5% $'],
    ['"a${"b${1 + 1}"}c"', "ab2c"],
    ['"a ${~ "b" ~} c"', "abc"],
    ['"${[true]}"', [true]],
    ['table.users.column["odd name"]', new Reference(["table", "users", "column", "odd name"])],
    ["numeric(\n10, # precision\n2,\n)", new Call("numeric", [number(10), number(2)])],
    ['{\n a = 1, "b c": null\n for = [] }["b c"]', null],
    ['[for at, name in ["a", "b"] : "${at}${name}" if name != "a"]', ["1b"]],
    ['{ for name in ["a"] : name => true }', new Map([["a", true]])],
    ['<<SQL\n  a\\n "b"\n  SQL x\nSQL', '  a\\n "b"\n  SQL x\n'],
    ["<<-SQL\n    a\n\n      ${1} b\n   ${2}\n  SQL", " a\n\n   1 b\n2\n"],
    ["<<X\nX", ""],
  ])("evaluates %j", (text, expected) => expect(value(text)).toStrictEqual(expected));

  it("reads variables and locals in any order, and only when they are used", () => {
    const before =
      'locals {\n a = "${local.b}!"\n b = var.v\n c = local.c\n}\nvariable "v" { default = "d" }\nvariable w {}';
    expect(value("local.a", before)).toBe("d!");
    expect(value("local.a", before, new Map([["v", "given"]]))).toBe("given!");
    expect(() => value("local.c", before)).toThrow("defined in terms of itself");
    expect(() => value("var.w", before)).toThrow("has no value");
    expect(() => value("var.u", before)).toThrow("not defined");
  });

  it.each([
    ['\ntable "a" {\n  x = 1\n', 2, "never closed"],
    ['x = 1\ny = "open\n"', 2, "never closed"],
    ["\n\nx = <<A\ntext", 3, "heredoc"],
    ["x = 1\n/* a\n b */ x = 2", 3, "twice"],
    ["x = 1 y = 2", 1, "a new line"],
    ["x = [1\n2]", 2, "a comma"],
    ['x = "\\d"', 1, "backslash"],
    ['x = "${1 2}"', 1, "expects }"],
    ["x = 'a'", 1, "not a valid character"],
    ["}", 1, "an attribute or a block"],
    [`x = ${"[".repeat(50_000)}`, 1, "too deeply"],
    [`x = ${'"${'.repeat(50_000)}`, 1, "too deeply"],
  ])("refuses fault %#, by its line", (text, line, words) => {
    expect(() => parse(text)).toThrow(
      expect.objectContaining({ message: expect.stringContaining(words), location: { file: "a.hcl", line } }),
    );
  });

  const name = fc.stringMatching(/^[a-z_][\w-]{0,5}$/).filter((word) => !/^(true|false|null)$/.test(word));
  const text = fc.string({ unit: fc.constantFrom(...'ab "\\\n\t${}%#/*<é😀') });
  const quote = (raw: string) => JSON.stringify(raw).replace(/[$%]\{/g, (mark) => mark[0] + mark);
  const gap = fc.constantFrom("", " ", "\n", " # ]\n", "/* \n */", '// "\n');
  const { written } = fc.letrec((tie) => ({
    written: fc.oneof(
      { maxDepth: 3 },
      text.map((raw) => [quote(raw), raw]),
      fc.bigInt().map((whole) => [String(whole), number(String(whole))]),
      fc.array(name, { minLength: 3 }).map((path) => [`n.${path.join(".")}`, new Reference(["n", ...path])]),
      fc
        .tuple(fc.array(tie("written")), gap)
        .map(([items, space]) => [`[${items.map(([item]) => space + item + space)}]`, items.map(([, item]) => item)]),
      fc
        .tuple(name, tie("written"), gap)
        .map(([called, [a, b], space]) => [`${called}(${space}${a})`, new Call(called, [b])]),
      fc.tuple(text, tie("written")).map(([key, [a, b]]) => [`{ ${quote(key)} = ${a} }`, new Map([[key, b]])]),
    ),
  }));

  it("reads back any value, label and line", () => {
    const property = fc.property(name, fc.array(text), written, (type, labels, [source, expected]) => {
      const head = `${type} ${labels.map(quote).join(" ")} {\n  x = ${source}\n}\n`;
      const [block, last] = parse(`${head}last {}`).blocks;
      expect([block.type, block.labels]).toEqual([type, labels]);
      expect(evaluate(block.attributes.get("x").value, scopeOf({ blocks: [] }))).toStrictEqual(expected);
      expect(last.position.line).toBe(head.split("\n").length);
    });
    fc.assert(property, seeded);
  });

  it("meets any damage with an error that has a line", () => {
    const property = fc.property(written, fc.nat(), fc.nat(3), text, ([source], at, length, noise) => {
      const cut = at % source.length;
      try {
        value(source.slice(0, cut) + noise + source.slice(cut + length));
      } catch (error) {
        expect(error).toBeInstanceOf(SchemaplanError);
        expect(error.location.line).toBeGreaterThan(0);
      }
    });
    fc.assert(property, seeded);
  });
});
