// Judges whether a conversion kept its values. It sees only what the server printed, and knows nothing of the planner.

/** The ways to read one stored value, such as bytes in hexadecimal and as UTF-8. None for NULL. */
export interface Reading {
  texts: string[];
  isText: boolean;
}

/** Describes each value that reads differently afterwards, or that can no longer be told from another. */
export function changedValues(before: Reading[], after: Reading[]): string[] {
  if (before.length !== after.length) return [`${before.length} rows become ${after.length}`];
  const show = ({ texts }: Reading) => (texts.length > 0 ? JSON.stringify(texts[0].slice(0, 60)) : "NULL");
  return before.flatMap((old, at) => {
    const now = after[at];
    if (!isSame(old, now)) return `${show(old)} becomes ${show(now)}`;
    const twin = after.findIndex(({ texts }) => texts[0] === now.texts[0]);
    // Two spellings of one value may meet, as "7" and "007" do in an integer.
    return twin === at || old.isText ? [] : `${show(before[twin])} and ${show(old)} both become ${show(now)}`;
  });
}

function isSame(a: Reading, b: Reading): boolean {
  if (a.texts.length === 0 || b.texts.length === 0) return a.texts.length === b.texts.length;
  const forms = ({ texts }: Reading) => texts.map((text) => (a.isText && b.isText ? text : withoutSpelling(text)));
  return forms(a).some((form) => forms(b).includes(form));
}

/** Leaves out case, quotes, brackets, padding zeros, a time of midnight, and how numbers and truth are written. */
function withoutSpelling(text: string): string {
  return text
    .toLowerCase()
    .replace(/(?<=\d)t(?=\d\d:)/g, " ")
    .replace(/(?<=:\d\d(?:\.\d+)?[+-]\d\d):00\b(?!:)/g, "")
    .replace(/(?<=-\d\d) 00:00:00(\.0+)?(?![.\d])/g, "")
    .split(/[\s"\\,{}[\]()]+/)
    .filter(Boolean)
    .map((word) => ({ true: "1", t: "1", false: "0", f: "0" })[word] ?? plainNumber(word))
    .join(" ");
}

/** Writes a decimal number as its significant digits and an exponent, without rounding it. */
function plainNumber(word: string): string {
  const [, sign, whole, fraction = "", exponent = "0"] = /^([+-]?)(\d+)(?:\.(\d*))?(?:e([+-]?\d+))?$/.exec(word) ?? [];
  if (whole === undefined) return word.replace(/(?<=:\d\d)(?:\.0+|(\.\d*[1-9])0+)(?!\d)/, "$1");
  const digits = (whole + fraction).replace(/^0+/, "");
  const significant = digits.replace(/0+$/, "");
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return significant ? `${sign === "-" ? "-" : ""}${significant}${power ? `e${power}` : ""}` : "0";
}

/** Writes texts as SQL strings. */
export function quoted(...texts: string[]): string[] {
  return texts.map((text) => `'${text.replaceAll("'", "''")}'`);
}
