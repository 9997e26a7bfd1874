/** The text format of `moongate shelve export`: a JSON object a line. See docs/internals.md. */
import { Buffer, isUtf8 } from "node:buffer";
import { decodeUtf8, encodeUtf8, toBytes } from "../../lua/mod.ts";
import { checkSize, type Entry } from "../../storage/store.ts";

const FORMAT = "moongate-shelf";
const VERSION = 1;
const NEWLINE = 10;
const READ_BYTES = 1 << 20;

const toLine = (fields: object): string => `${encodeUtf8(JSON.stringify(fields))}\n`;
const toBase64 = (text: string): string => Buffer.from(text, "latin1").toString("base64");

/** The lines of a dump, one byte a character. The last gives the count, to show that it is whole. */
export function* dumpLines(entries: Iterable<Entry>): Generator<string> {
  yield toLine({ format: FORMAT, version: VERSION });
  let count = 0;
  for (const { key, value } of entries) {
    const name = isUtf8(toBytes(key)) ? { key: decodeUtf8(key) } : { key64: toBase64(key) };
    yield toLine({ ...name, value64: toBase64(value) });
    count++;
  }
  yield toLine({ count });
}

function* readLines(file: Deno.FsFile): Generator<Buffer> {
  file.seekSync(0, Deno.SeekMode.Start);
  let pieces: Buffer[] = [];
  for (;;) {
    const block = Buffer.allocUnsafe(READ_BYTES);
    let rest = block.subarray(0, file.readSync(block) ?? 0);
    if (rest.length === 0) return yield Buffer.concat(pieces);
    for (let end; (end = rest.indexOf(NEWLINE)) >= 0; rest = rest.subarray(end + 1)) {
      yield Buffer.concat([...pieces, rest.subarray(0, end)]);
      pieces = [];
    }
    pieces.push(rest);
  }
}

type Fields = Readonly<Record<string, unknown>>;

function parseLine(line: Buffer): Fields | undefined {
  if (!isUtf8(line)) throw new Error("it is not UTF-8");
  // `trim` also drops a byte order mark.
  const text = line.toString().trim();
  if (text === "") return undefined;
  try {
    return JSON.parse(text) ?? {};
  } catch {
    throw new Error("it is not JSON");
  }
}

function checkHeader({ format, version }: Fields): void {
  if (format !== FORMAT) throw new Error(`it is not the header of a ${FORMAT} dump`);
  if (version === VERSION) return;
  throw new Error(`the version is ${JSON.stringify(version)}, and this Moongate reads ${VERSION}`);
}

function fromBase64(field: unknown, name: string): string {
  const bytes = typeof field === "string" ? Buffer.from(field, "base64") : undefined;
  if (bytes === undefined || bytes.toString("base64") !== field) {
    throw new Error(`"${name}" is missing, or is not Base64`);
  }
  return bytes.toString("latin1");
}

function toEntry({ key, key64, value64 }: Fields): Entry {
  const entry = {
    key: typeof key === "string" ? encodeUtf8(key) : fromBase64(key64, "key64"),
    value: fromBase64(value64, "value64"),
  };
  checkSize(entry.key, entry.value);
  return entry;
}

/** The entries of a dump. It throws at the first fault, and at the end if entries are missing. */
export function* readDump(file: Deno.FsFile): Generator<Entry> {
  let stage: "header" | "entries" | "ended" = "header";
  let [lineNumber, count] = [0, 0];
  for (const line of readLines(file)) {
    lineNumber++;
    try {
      const fields = parseLine(line);
      if (fields === undefined) continue;
      if (stage === "ended") throw new Error("it follows the count");
      if (stage === "header") {
        checkHeader(fields);
        stage = "entries";
      } else if (fields.count === undefined) {
        count++;
        yield toEntry(fields);
      } else if (fields.count === count) stage = "ended";
      else throw new Error(`the count is ${fields.count}, but there are ${count} entries`);
    } catch (error) {
      throw new Error(`line ${lineNumber} of the dump: ${(error as Error).message}`);
    }
  }
  if (stage !== "ended") throw new Error("the dump is cut short");
}
