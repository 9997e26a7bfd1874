/**
 * Passes a Request to the workers. FastCGI carries the very variables that a script on the calling
 * thread would get. An HTTP client would add headers, decode bodies and lose the visitor's address.
 */
import { fromBytes, toBytes } from "../../system/bytes.ts";
import { writeAll } from "../../web/bodies/disk_file.ts";
import { allowsBody } from "../../web/status.ts";
import {
  encodePair,
  HEADER_BYTES,
  record,
  records,
  RESPONDER,
  Type,
  uint16At,
  VERSION,
} from "../protocols/fastcgi/records.ts";

/** Each request has a connection of its own. */
const ID = 1;
const BEGIN = record(Type.beginRequest, ID, String.fromCharCode(0, RESPONDER).padEnd(8, "\0"));
const HEAD_END = "\r\n\r\n";
const READ_BYTES = 32 << 10;

async function write(connection: Deno.Conn, text: string): Promise<void> {
  const bytes = toBytes(text);
  for (let done = 0; done < bytes.length;) done += await connection.write(bytes.subarray(done));
}

async function send(
  connection: Deno.Conn,
  variables: ReadonlyMap<string, string>,
  body: Request["body"],
): Promise<void> {
  const pairs = Array.from(variables, ([name, value]) => encodePair(name, value)).join("");
  const head = BEGIN + records(Type.params, ID, pairs) + record(Type.params, ID, "");
  const end = record(Type.stdin, ID, "");
  if (body === null) return await write(connection, head + end);
  await write(connection, head);
  for await (const bytes of body) {
    await write(connection, records(Type.stdin, ID, fromBytes(bytes)));
  }
  await write(connection, end);
}

/** The reply's head and body, in pieces. Its log lines go to standard error. */
async function* receive(connection: Deno.Conn): AsyncGenerator<string, undefined> {
  using _ = connection;
  const buffer = new Uint8Array(READ_BYTES);
  for (let input = "", count; (count = await connection.read(buffer)) !== null;) {
    input += fromBytes(buffer.subarray(0, count));
    let output = "";
    while (input.length >= HEADER_BYTES && input.charCodeAt(0) === VERSION) {
      const [type, end] = [input.charCodeAt(1), HEADER_BYTES + uint16At(input, 4)];
      if (end > input.length) break;
      if (type === Type.stdout) output += input.slice(HEADER_BYTES, end);
      else if (type === Type.stderr) writeAll(Deno.stderr, input.slice(HEADER_BYTES, end));
      else if (type === Type.endRequest) {
        // A short reply then holds no connection, even if nobody reads its body.
        connection.close();
        return void (yield output);
      }
      input = input.slice(end);
    }
    if (output !== "") yield output;
    // This is how a worker says that the reply is not whole.
    if (input !== "" && input.charCodeAt(0) !== VERSION) break;
  }
  throw new Error("The script failed part way");
}

function parseHead(head: string): ResponseInit & { status: number } {
  const [first = "", ...lines] = head.split("\r\n");
  const [, status, statusText] = /^Status: (\d+) (.*)/.exec(first)!;
  const headers = lines.map((line) => {
    const colon = line.indexOf(":");
    return [line.slice(0, colon), line.slice(colon + 1)];
  });
  return { status: Number(status), statusText, headers };
}

/** Resolves once the response's head has come. Cancelling its body tells the script. */
export async function exchange(
  connection: Deno.UnixConn,
  variables: ReadonlyMap<string, string>,
  request: Request,
): Promise<Response> {
  const hangUp = (): void => connection[Symbol.dispose]();
  // Either the server has refused the body and says why, or it learns that the body is cut short.
  send(connection, variables, request.body).catch(() => connection.closeWrite()).catch(() => {});

  const pieces = receive(connection);
  let start = "";
  while (!start.includes(HEAD_END)) {
    const { done, value } = await pieces.next();
    if (done) throw new Error("The workers sent no response");
    start += value;
  }
  const headLength = start.indexOf(HEAD_END);
  const init = parseHead(start.slice(0, headLength));
  if (request.method === "HEAD" || !allowsBody(init.status)) {
    hangUp();
    return new Response(null, init);
  }
  const body = new ReadableStream<Uint8Array<ArrayBuffer>>({
    start(controller): void {
      const first = start.slice(headLength + HEAD_END.length);
      if (first !== "") controller.enqueue(toBytes(first));
    },
    async pull(controller): Promise<void> {
      const { done, value } = await pieces.next();
      if (done || value === "") controller.close();
      else controller.enqueue(toBytes(value));
    },
    cancel: hangUp,
  }, { highWaterMark: 0 });
  return new Response(body, init);
}
