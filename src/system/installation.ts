/** Where the executable has unpacked this program. A checkout or an embedding has no such place. */

/** The executable names the folder after its version and a digest of its code. */
const UNPACKED_ENTRY = /^file:.*\/(\d+\.\d+\.\d+[^/]*-[\da-f]{16}\/\w+\.js)$/;

export interface Installation {
  /** Differs between any two builds, and between a build's entry points. */
  readonly build: string;
  /** For translated Lua. It lies beside the program's folder, which a sandboxed site can read. */
  readonly codeCache: string;
  /** `DENO_DIR`, unless the user has chosen one. */
  readonly denoFolder: string;
  /** For the sockets of the servers that linger behind CGI. */
  readonly lingerFolder: string;
}

export function installation(): Installation | undefined {
  const build = UNPACKED_ENTRY.exec(Deno.mainModule)?.[1];
  if (build === undefined) return undefined;
  const cache = decodeURIComponent(new URL("..", Deno.mainModule).pathname);
  return {
    build,
    codeCache: `${cache}lua`,
    denoFolder: `${cache}deno`,
    lingerFolder: `${cache}linger`,
  };
}

export function userCache(): string {
  return Deno.env.get("XDG_CACHE_HOME") || `${Deno.env.get("HOME")}/.cache`;
}

/** Where Deno keeps packages. It is the same whichever folder a heap's size has led us to use. */
export function denoFolder(): string {
  return Deno.env.get("DENO_DIR")?.replace(/\/heap-\d+$/, "") || installation()?.denoFolder ||
    `${userCache()}/deno`;
}
