/** Small servers on loopback for `compare` to ask, and the command itself. */
import { moongate } from "../../cli/command.ts";

/**
 * `pages` maps a path to HTML, or to a function from the request and the server to HTML or a
 * Response.
 * `asked` lists the requests that came.
 */
export function startServer(pages) {
  const asked = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname, search } = new URL(request.url);
    asked.push(`${request.method} ${pathname}${search}`);
    const page = pages[pathname] ?? new Response("gone", { status: 404 });
    const answer = typeof page === "function" ? await page(request, handle) : page;
    return answer instanceof Response
      ? answer
      : new Response(answer, { headers: { "content-type": "text/html" } });
  });
  const handle = {
    url: `http://127.0.0.1:${server.addr.port}`,
    asked,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
  return handle;
}

/** Times are taken out of what it prints. */
export async function compare(oldUrl, newUrl, args = [], options = {}) {
  const result = await moongate(["compare", oldUrl, newUrl, "--rate", "1000", ...args], options);
  return { ...result, stdout: result.stdout.replace(/ +\(old .* ms\)$|^Median time: .*\n/gm, "") };
}

export const redirect = (location) => () =>
  new Response(null, { status: 302, headers: { location } });
export const links = (...targets) => targets.map((each) => `<a href="${each}">x</a>\n`).join("");
