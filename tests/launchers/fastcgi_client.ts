/** FastCGI as a web server speaks it, written apart from the product's own encoder. */
import { Buffer } from "node:buffer";

export const [BEGIN, ABORT, END, PARAMS, STDIN, STDOUT, STDERR] = [1, 2, 3, 4, 5, 6, 7];

export function record(type, id, content = "", padding = 0) {
  const header = Buffer.of(1, type, 0, 0, 0, 0, padding, 0);
  header.writeUInt16BE(id, 2);
  header.writeUInt16BE(content.length, 4);
  return header.toString("latin1") + content + "p".repeat(padding);
}

export function pairs(entries) {
  const length = ({ length }) =>
    length < 128
      ? String.fromCharCode(length)
      : Buffer.from((2 ** 31 + length).toString(16), "hex").toString("latin1");
  return entries.map(([name, value]) => length(name) + length(value) + name + value).join("");
}

export function begin(id, { role = 1, keep = true } = {}) {
  return record(BEGIN, id, String.fromCharCode(0, role, Number(keep), 0, 0, 0, 0, 0));
}

/** `content` in records of at most `size` bytes, and the empty one that ends a stream. */
export function stream(type, id, content, { size = 65_535, padding = 0 } = {}) {
  let records = "";
  for (let at = 0; at < content.length; at += size) {
    records += record(type, id, content.slice(at, at + size), padding);
  }
  return records + record(type, id, "", padding);
}

export function request(id, variables, { body = "", keep = true, ...shape } = {}) {
  return begin(id, { keep }) + stream(PARAMS, id, pairs(Object.entries(variables)), shape) +
    stream(STDIN, id, body, shape);
}

export async function readRecord(client) {
  const header = Buffer.from(await client.read(8), "latin1");
  const content = await client.read(header.readUInt16BE(4));
  await client.read(header[6]);
  return { type: header[1], id: header.readUInt16BE(2), content };
}

export async function readResponse(client) {
  const streams = { [STDOUT]: "", [STDERR]: "" };
  while (true) {
    const { type, id, content } = await readRecord(client);
    if (type === END) {
      const [head, ...body] = streams[STDOUT].split("\r\n\r\n");
      const ending = content.charCodeAt(4);
      return { id, head, body: body.join("\r\n\r\n"), errors: streams[STDERR], ending };
    }
    streams[type] += content;
  }
}
