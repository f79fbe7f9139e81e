const BEFORE_SECRET = /\b(PASSWORD|IDENTIFIED\s[\w\s]{0,60}?\b(?:BY|AS)|CONNECTION)([\s=(]+)/;
/** Matches a string literal. An unclosed one, as in an excerpt or an invalid statement, runs to the end of its line. */
const LITERAL =
  /(?:E?'(?:[^'\\]|\\.|''){0,2000}'|"[^"]{0,2000}"|(?<tag>\$\w*\$).{0,2000}?\k<tag>|(?:E?'|"|\$\w*\$)[^\n]*)/;
const SECRET = new RegExp(BEFORE_SECRET.source + LITERAL.source, "gis");

/**
 * Masks the passwords in `CREATE USER` and the like, so that SQL can be logged or stored. Line numbers are preserved.
 */
export function hideSecrets(sql: string): string {
  return sql.replace(SECRET, (found, word: string, gap: string) => {
    const lineEnds = found.slice(word.length + gap.length).replace(/[^\n]/g, "");
    return `${word}${gap}'…'${lineEnds}`;
  });
}
