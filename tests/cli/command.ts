/** Runs the `moongate` command as a user would. */
import { CHECKOUT, FROM_SOURCE, moongateCommand } from "../support/program.ts";

export { CHECKOUT, FROM_SOURCE };

/** Runs a program to its end. `stdin` is text; the other options are those of `Deno.Command`. */
export async function execute([program, ...args], { stdin = "", ...options } = {}) {
  const child = new Deno.Command(program, {
    args,
    stdin: stdin === "" ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
    ...options,
  }).spawn();
  const output = child.output();
  if (stdin !== "") await new Response(stdin).body.pipeTo(child.stdin);
  const { code, stdout, stderr } = await output;
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

export function moongate(args, options = {}) {
  return execute([...moongateCommand(), ...args], options);
}

/** The variables with which a web server starts a CGI program for `path`. */
export function cgiVariables(root, path, query = "") {
  return {
    GATEWAY_INTERFACE: "CGI/1.1",
    REQUEST_METHOD: "GET",
    SERVER_PROTOCOL: "HTTP/1.1",
    DOCUMENT_ROOT: root,
    SCRIPT_NAME: path,
    SCRIPT_FILENAME: root + path,
    QUERY_STRING: query,
  };
}

/** The block of code in `docs/PAGE.md` that starts with `start`. */
export function exampleIn(page, start) {
  const blocks = Deno.readTextFileSync(`${CHECKOUT}docs/${page}.md`).split(/^```\w*\n/m);
  return blocks.find((block, i) => i % 2 === 1 && block.startsWith(start));
}
