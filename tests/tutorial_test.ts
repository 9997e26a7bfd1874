/** Follows docs/tutorial.md: its files and commands are taken from the page. */
import assert from "node:assert/strict";
import { moongate } from "./cli/command.ts";
import { startMoongate, startNginx } from "./support/servers.ts";
import { freePort, tempFolder, testWith } from "./support/system.ts";

const PAGE = Deno.readTextFileSync(new URL("../docs/tutorial.md", import.meta.url));
const FILES = Object.fromEntries(
  Array.from(
    PAGE.matchAll(/`(site\/[\w./]+)`[^`\n]*:\n\n```(?:html|lua)\n(.*?)```/gs),
    ([, name, text]) => [name, text],
  ),
);

async function paragraphsAt(url, name) {
  const body = name === undefined ? undefined : new URLSearchParams({ name });
  const response = await fetch(url, { method: body ? "POST" : "GET", body, redirect: "manual" });
  const text = await response.text();
  if (response.status === 302) {
    assert.equal(new URL(response.headers.get("location"), url).href, url);
    return await paragraphsAt(url);
  }
  return Array.from(text.matchAll(/<p>(.*?)<\/p>/g), ([, paragraph]) => paragraph);
}

testWith(["nginx"], "the tutorial works as printed", async () => {
  using folder = tempFolder(FILES);
  const ports = { 8000: freePort(), 9000: freePort() };
  const argsOf = (command) =>
    new RegExp(`^moongate (${command} .*)`, "m").exec(PAGE)[1].split(" ")
      .map((word) => word === "8000" ? `127.0.0.1:${ports[word]}` : String(ports[word] ?? word));
  const cwd = folder.path;
  const env = { MOONGATE_DATA: `${cwd}/data`, MOONGATE_WORKERS: "1", MOONGATE_LISTEN: "0" };
  const start = (command) => startMoongate(argsOf(command), { cwd, env, log: `${cwd}/log` });
  {
    await using server = await start("serve");
    assert.deepEqual(await paragraphsAt(server.address), ["Phobos", "Deimos"]);
    assert.deepEqual(await paragraphsAt(`${server.address}hello.lp`, "<b>"), ["Hello, &lt;b&gt;!"]);
    assert.deepEqual(await paragraphsAt(`${server.address}guests.lp`, "Io"), ["Io"]);
  }
  assert.match((await moongate(argsOf("shelve"), { cwd })).stdout, /"Io"/);

  const config = await moongate(argsOf("config"), { cwd });
  // The printed site includes nginx's own files by relative names.
  for (const name of ["fastcgi_params", "mime.types"]) {
    Deno.symlinkSync(`/etc/nginx/${name}`, `${cwd}/${name}`);
  }
  await using _backend = await start("fastcgi");
  await using _nginx = await startNginx(cwd, { server: "", http: config.stdout });
  const url = `http://127.0.0.1:${ports[8000]}`;
  assert.deepEqual(await paragraphsAt(`${url}/guests.lp`, "Europa"), ["Io", "Europa"]);
  const download = await fetch(`${url}/guests.shelf`);
  await download.body.cancel();
  assert.equal(download.status, 404);
});
