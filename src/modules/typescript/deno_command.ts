/** How Deno is started for a site's TypeScript, so that it finds what `deno run` would find there. */
import { probe } from "../../system/files/mod.ts";
import { folderOf } from "../../system/files/paths.ts";
import { denoFolder, installation } from "../../system/installation.ts";
import { currentRights, type NetGrant, type Rights } from "../../system/sandbox/rights.ts";
import type { Site } from "../host.ts";

const ANY_HOST = "*";
const OF_A_REQUEST = new RegExp(
  "^(REDIRECT_)*((HTTP|SSL_CLIENT)_.*|REMOTE_(ADDR|HOST|PORT|USER)|REQUEST_(METHOD|URI)|URL|" +
    "CONTENT_(LENGTH|TYPE)|PATH_(INFO|TRANSLATED)|SCRIPT_(FILENAME|NAME|UR[IL])|QUERY_STRING)$",
);

export function denoProgram(): string {
  if (!Deno.build.standalone) return Deno.execPath();
  throw new Error("TypeScript modules need Deno itself, and cannot run in a compiled program");
}

/** Our own environment, without a CGI request's part, since the process can outlive that request. */
export function denoVariables(): Record<string, string> {
  const own = Deno.env.toObject();
  const isCgi = "GATEWAY_INTERFACE" in own;
  const kept = Object.entries(own).filter(([name]) => !(isCgi && OF_A_REQUEST.test(name)));
  return {
    ...Object.fromEntries(kept),
    ..."DENO_DIR" in own || installation() !== undefined ? { DENO_DIR: denoFolder() } : {},
    DENO_NO_UPDATE_CHECK: "1",
    DENO_NO_PROMPT: "1",
    NO_COLOR: "1",
  };
}

/** The folder and all above it, which is where Deno looks for its settings. */
export function foldersFrom(folder: string): string[] {
  return folder === "/" ? [""] : [folder, ...foldersFrom(folderOf(folder))];
}

function denoNamesOf(grant: NetGrant): string[] {
  // Before 2.9, Deno asks for no right to a Unix socket, and refuses one that is given.
  if (grant.socket !== undefined) {
    return /^2\.[78]\./.test(Deno.version.deno) ? [] : [`unix:${grant.socket}`];
  }
  const { host, port } = grant;
  if (host === undefined) return [ANY_HOST];
  const isBareIpv6 = host.includes(":") && !host.startsWith("[");
  return [(isBareIpv6 ? `[${host}]` : host) + (port === undefined ? "" : `:${port}`)];
}

/** The kernel confines the child as it does us, but knows only ports. So Deno checks the hosts. */
function permissionsFor({ net, run }: Rights): string[] {
  const hosts = net.flatMap(denoNamesOf);
  return [
    ...["read", "write", "env", "sys", "ffi"].map((name) => `--allow-${name}`),
    ...hosts.length === 0
      ? []
      : [hosts.includes(ANY_HOST) ? "--allow-net" : `--allow-net=${hosts}`],
    ...run.length === 0 ? [] : ["--allow-run"],
  ];
}

/** The program comes on standard input, since only then does Deno take the folder's settings. */
export function runnerCommand(folder: string, site: Site): string[] {
  const rights = currentRights();
  // Deno would otherwise write a lock file into the site, and fail where it may not.
  const hasLock = foldersFrom(folder).some((each) => probe(`${each}/deno.lock`) !== undefined);
  return [
    denoProgram(),
    "run",
    "--quiet",
    "--unstable-kv",
    ...rights === undefined ? ["--allow-all"] : permissionsFor(rights),
    ...hasLock ? [] : ["--no-lock"],
    ...site.memory === undefined ? [] : [`--v8-flags=--max-old-space-size=${site.memory}`],
    "-",
    ...site.timeout > 0 ? ["timed"] : [],
    ...rights !== undefined && site.cRocks === false ? ["no-ffi"] : [],
  ];
}
