/** A site for lighttpd, over FastCGI or as CGI. */
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import type { ListenAddress } from "../../gateway/settings/settings.ts";
import { decodeUtf8 } from "../../lua/mod.ts";
import {
  ASSETS,
  type Deployment,
  HIDDEN,
  lines,
  quoted,
  sendsAssets,
  variablesFor,
} from "./deployment.ts";

function block(condition: string, body: string[]): string[] {
  return [`${condition} {`, ...body.map((line) => `  ${line}`), "}"];
}

function fastcgiServer(backend: ListenAddress): string[] {
  const place = "path" in backend
    ? `"socket" => ${quoted(backend.path)}`
    : `"host" => ${quoted(backend.hostname)}, "port" => ${backend.port}`;
  return [`fastcgi.server = ("" => ((${place}, "check-local" => "disable")))`];
}

function cgiProgram(program: string): string[] {
  return [`alias.url = ("" => ${quoted(program)})`, `cgi.assign = ("" => "")`];
}

/** A Xavante handler's path, with its `*`, as a regular expression. */
function handlerUrl(path: string): string {
  return `^\\Q${quoted(decodeUtf8(path)).slice(1, -1).replace("*", "\\E.*\\Q")}\\E$`;
}

export function lighttpdConfig(deployment: Deployment): string {
  const { settings, contracts, program, backend, http, serverName } = deployment;
  // An alias runs the program for any URL, and REDIRECT_HANDLER says that it is not the script.
  const handler = backend ? [] : [["REDIRECT_HANDLER", "moongate"] as const];
  const variables = [...variablesFor(deployment), ...handler]
    .map(([name, value]) => `"${name}" => ${quoted(value)}`);
  // lighttpd cannot ask whether a file exists, so what a script answers for is told by its URL.
  const notAssets = [
    HIDDEN,
    String.raw`\.(${contracts.kinds.extensions.join("|")})/`,
    ...settings.mounts.map(({ prefix }) => String.raw`^\Q${quoted(prefix).slice(1, -1)}/\E`),
    ...TOOL_SUPPORT.flatMap((support) => support.claimedUrls?.(settings) ?? []).map(handlerUrl),
  ];
  // It allows few capturing groups.
  const assetUrl = `(?is)^(?!.*(${notAssets.join("|")})).*${ASSETS}`.replace(
    /(?<!\\)\((?!\?)/g,
    "(?:",
  );
  const modules = backend ? '"mod_fastcgi"' : '"mod_alias", "mod_cgi"';
  const passOn = [
    `setenv.set-environment = (${variables.join(", ")})`,
    ...backend ? fastcgiServer(backend) : cgiProgram(program),
  ];
  const allButAssets = [
    "# Moongate decides on all but assets, as it alone can tell a database by its content.",
    ...block(`$HTTP["url"] =~ "${assetUrl}"`, [
      'server.follow-symlink = "disable"',
      "# Or /data.db/a.png would send data.db.",
      'static-file.disable-pathinfo = "enable"',
    ]),
    ...block("else", passOn),
  ];
  const site = block(`$HTTP["host"] ${serverName ? `== "${serverName}"` : '=~ ""'}`, [
    `server.document-root = ${quoted(settings.root)}`,
    `server.max-request-size = ${Math.ceil(settings.maxBody / 1024)}`,
    "server.stream-response-body = 1",
    // It cannot look for an `.htaccess` above an asset.
    ...sendsAssets(settings) && !settings.htaccess ? allButAssets : passOn,
  ]);
  // Port 80 is already open, over IPv6 too, which a condition on the socket would leave out.
  const isUsual = http.host === undefined && http.port === 80;
  return lines(
    "# Save as /etc/lighttpd/conf-enabled/50-moongate.conf, then restart lighttpd.",
    `server.modules += ("mod_setenv", ${modules})`,
    "",
    isUsual ? site : block(`$SERVER["socket"] == "${http.host ?? ""}:${http.port}"`, site),
  );
}
