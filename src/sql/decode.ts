import { isUtf8 } from "node:buffer";
import { SchemaplanError } from "../util/errors.js";
import { lineAt, unixLines } from "../util/text.js";

/**
 * Decodes a UTF-8 or UTF-16 file, removes any byte-order mark, and converts line endings to LF. Throws if the file has
 * another encoding or contains a NUL character.
 */
export function decodeText(bytes: Buffer, file: string): string {
  const text = decode(bytes, file).replace(/^\ufeff+/, "");
  if (text.includes("\0")) {
    // SQLite would treat it as the end of the statement, and run only the part before it.
    throw new SchemaplanError("UNREADABLE_FILE", `${file} contains a NUL character.`, {
      hint: "Remove it. In a value, write it as an escape or in hexadecimal.",
      location: { file, line: lineAt(text, text.indexOf("\0")) },
    });
  }
  return text.includes("\n") ? unixLines(text) : text.replaceAll("\r", "\n");
}

function decode(bytes: Buffer, file: string): string {
  const encoding = wideEncoding(bytes);
  if (encoding) {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch (cause) {
      const message = `${file} looks like ${encoding.toUpperCase()}, and cannot be read as such.`;
      throw new SchemaplanError("UNREADABLE_FILE", message, { hint: "Save it as UTF-8.", location: { file }, cause });
    }
  }
  if (isUtf8(bytes)) return bytes.toString();

  // A file does not say which legacy code page it uses, and a wrong guess would corrupt stored text.
  const text = bytes.toString();
  throw new SchemaplanError("UNREADABLE_FILE", `${file} is not UTF-8; it may be in a code page such as Windows-1252.`, {
    hint: "Save it as UTF-8. For Windows-1252: iconv -f WINDOWS-1252 -t UTF-8",
    location: { file, line: lineAt(text, text.indexOf("\ufffd")) },
  });
}

/** Detects UTF-16 and UTF-32 from the byte-order mark, or from the zero bytes around a first ASCII character. */
function wideEncoding([a, b, c, d]: Buffer): string | undefined {
  if (c === 0 && d === 0) return "utf-32le";
  if (a === 0 && b === 0) return "utf-32be";
  if ((a === 0xff && b === 0xfe) || b === 0) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || a === 0) return "utf-16be";
  return undefined;
}
