/** One of the two servers: its address, its cookie jar and the pace of requests to it. */
import { setTimeout as sleep } from "node:timers/promises";
import { encodeUtf8 } from "../../system/bytes.ts";
import { CookieJar } from "../../system/packages/tough_cookie.ts";
import { type Answer, exchange, type Limits, type Request, ServerDown } from "./exchange.ts";
import { type Question, targetOf } from "./requests/question.ts";

export interface SideOptions extends Limits {
  readonly rate: number;
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
}

const DEFAULT_HEADERS = {
  "user-agent": "moongate-compare",
  "accept": "*/*",
  "accept-encoding": "identity",
};

export class Side {
  /** The target of the start page. */
  readonly start: string;
  /** The origin that the site believes itself to have, which a Host header changes. */
  readonly publicUrl: URL;
  private readonly jar = new CookieJar(undefined, { looseMode: true });
  private lastStart = -Infinity;

  /** `prefix` is the start of this side's paths that the other side does not share. */
  constructor(
    readonly name: "old" | "new",
    readonly url: URL,
    readonly prefix: string,
    private readonly options: SideOptions,
  ) {
    this.start = targetOf(url);
    this.publicUrl = new URL(`${url.protocol}//${options.headers.host ?? url.host}`);
  }

  /** Nothing for a link that leaves the site. */
  targetWithin(link: URL): string | undefined {
    const isOurs = [this.url.origin, this.publicUrl.origin].includes(link.origin);
    return isOurs && link.protocol === this.url.protocol && this.covers(targetOf(link))
      ? targetOf(link)
      : undefined;
  }

  covers(target: string): boolean {
    return target.startsWith(this.prefix) && /^[/?]|^$/.test(target.slice(this.prefix.length));
  }

  /** The request with this moment's cookies, so that it can be sent again unchanged. */
  prepare({ method, headers, body }: Question, target: string): Request {
    const { username, password } = this.url;
    const login = encodeUtf8(decodeURIComponent(`${username}:${password}`));
    const cookie = [
      this.jar.getCookieStringSync(this.publicUrl.origin + target),
      this.options.headers.cookie,
    ].filter(Boolean).join("; ");
    const all = {
      ...DEFAULT_HEADERS,
      ...(username === "" ? {} : { authorization: `Basic ${btoa(login)}` }),
      ...headers,
      ...this.options.headers,
      ...(cookie === "" ? {} : { cookie }),
    };
    return { method, target, headers: all, body };
  }

  async send(request: Request): Promise<Answer> {
    await sleep(Math.max(0, this.lastStart + 1000 / this.options.rate - performance.now()));
    this.lastStart = performance.now();
    try {
      return await exchange(this.url, request, this.options);
    } catch (error) {
      throw error instanceof ServerDown ? this.down(error.message) : error;
    }
  }

  keepCookies({ target }: Request, { setCookies }: Answer): void {
    for (const line of setCookies) {
      this.jar.setCookieSync(line, this.publicUrl.origin + target, { ignoreError: true });
    }
  }

  down(reason: string): ServerDown {
    const subject = `The ${this.name} server at ${this.url.origin}`;
    return new ServerDown(`${subject} does not answer: ${reason}. Is it running?`);
  }
}

/** Sites at `/old/page` and `/new/page` get the prefixes `/old` and `/new`. */
export function sidesAt(oldUrl: URL, newUrl: URL, options: SideOptions): [Side, Side] {
  const [oldPath, newPath] = [oldUrl.pathname.split("/"), newUrl.pathname.split("/")];
  while (oldPath.length > 1 && newPath.length > 1 && oldPath.at(-1) === newPath.at(-1)) {
    oldPath.pop();
    newPath.pop();
  }
  const prefixOf = (path: string[]): string => path.join("/").replace(/\/$/, "");
  return [
    new Side("old", oldUrl, prefixOf(oldPath), options),
    new Side("new", newUrl, prefixOf(newPath), options),
  ];
}
