/** Builds multipart bodies, and reads them back into plain values. */
import { bodyOf, readWhole } from "../../src/web/bodies/body.ts";
import { parseForm } from "../../src/web/forms/form.ts";

export const TYPE = "multipart/form-data; boundary=XyZ";

export const part = (name, content, rest = "") =>
  `--XyZ\r\nContent-Disposition: form-data; name="${name}"${rest}\r\n\r\n${content}\r\n`;
export const filePart = (name, filename, content) =>
  part(name, content, `; filename="${filename}"`);
export const closed = (...parts) => `${parts.join("")}--XyZ--\r\n`;

/** `pieceSize` caps each read, which moves the places where the parser's window ends. */
export function parsed(text, { type = TYPE, pieceSize = Infinity } = {}) {
  const whole = bodyOf(text);
  const body = { ...whole, read: (at, count) => whole.read(at, Math.min(count, pieceSize)) };
  return parseForm(body, type).map(([name, value]) =>
    typeof value === "string" ? [name, value] : [name, value.filename, readWhole(value.content)]
  );
}
