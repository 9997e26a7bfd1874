/** Filters: coroutines that find each piece of a body in the global `bucket`, and yield its stand-in. */
import { Coroutine, first, LuaError, protect, type Results, toText } from "../../../lua/mod.ts";
import { requestObject } from "../api/mod.ts";
import { bodyOf, PIECE_BYTES, piecesOf } from "../../../web/bodies/body.ts";
import { DiskFile } from "../../../web/bodies/disk_file.ts";
import { HttpError } from "../../../web/http_error.ts";
import type { ApacheRequest } from "./request.ts";
import type { Filter } from "../section/settings.ts";
import type { OpenScript } from "./states.ts";

/** One filter's work on one body. It may run in the middle of another script's call. */
class Filtering {
  private readonly open: OpenScript;
  private coroutine: Coroutine | undefined = undefined;
  private hasDeclined = false;

  constructor(private readonly request: ApacheRequest, private readonly filter: Filter) {
    this.open = request.states.openFile(request, filter.file);
  }

  /** What the filter puts before the body. Nothing if it wants no part in it. */
  begin(): string | undefined {
    return this.guarded(() => {
      this.coroutine = new Coroutine(this.open.expect(this.filter.name));
      // Apache skips a filter that fails this early, and filters that assume a type rely on it.
      const outcome = protect(() => this.resume(requestObject(this.request)));
      if (!outcome.ok) {
        this.request.visit.log(`filter '${this.filter.label}' skipped: ${outcome.error.message}`);
      }
      const prefix = outcome.ok ? outcome.value : undefined;
      this.hasDeclined = prefix === undefined;
      return prefix;
    });
  }

  pass(piece: string): string {
    if (this.hasDeclined || piece === "") return piece;
    return this.guarded(() => {
      const output = this.feed(piece);
      if (output !== undefined) return output;
      throw new LuaError(`filter '${this.filter.label}' returned before the end of the body`);
    });
  }

  /** What the filter puts after the body. */
  end(): string {
    return this.hasDeclined ? "" : this.guarded(() => this.feed(undefined) ?? "");
  }

  private feed(bucket: string | undefined): string | undefined {
    this.open.state.lua.globals.setField("bucket", bucket);
    return this.resume([]);
  }

  private resume(args: Results): string | undefined {
    const results = this.coroutine!.resume(args);
    if (results instanceof LuaError) throw results;
    return this.coroutine!.status === "dead" ? undefined : toText(first(results)) ?? "";
  }

  /** A failure fails the request even if the script whose output is being filtered catches it. */
  private guarded<T>(body: () => T): T {
    const { open, request: { visit } } = this;
    return open.state.lua.run(() => {
      open.calls++;
      const outcome = visit.stdout.loggedDuring(() => protect(body));
      open.calls--;
      if (outcome.ok) return outcome.value;
      visit.fail(outcome.error);
      throw new HttpError(500, `${this.filter.direction} filter '${this.filter.label}' failed`);
    });
  }
}

/** Replaces the request's body with what `filter` makes of it. */
export function filterInput(request: ApacheRequest, filter: Filter): void {
  const { visit } = request;
  if (visit.request.body.length === 0) return;
  const filtering = new Filtering(request, filter);
  if (filtering.begin() === undefined) return;
  let text = "";
  let file: DiskFile | undefined;
  for (const piece of piecesOf(visit.request.body)) {
    text += filtering.pass(piece);
    if (text.length <= PIECE_BYTES) continue;
    if (file === undefined) {
      file = DiskFile.temporary();
      visit.onEnd(() => file!.close());
    }
    file.append(text);
    text = "";
  }
  text += filtering.end();
  file?.append(text);
  const body = file ?? bodyOf(text);
  visit.changeRequest({ body });
  request.variables.set("CONTENT_LENGTH", String(body.length));
}

/** The output filters of a request, in the order in which they were added. */
export class OutputChain {
  private links: { readonly filtering: Filtering; hasBegun: boolean }[] = [];

  constructor(private readonly request: ApacheRequest) {
    request.visit.reply.addFilter((piece, isLast) => this.pass(piece, isLast));
  }

  add(filter: Filter): void {
    this.links.push({ filtering: new Filtering(this.request, filter), hasBegun: false });
  }

  /** Error pages are not filtered. */
  clear(): void {
    this.links = [];
  }

  private pass(piece: string, isLast: boolean): string {
    const { reply } = this.request.visit;
    let text = piece;
    for (const link of this.links) {
      const { filtering } = link;
      const prefix = link.hasBegun ? undefined : filtering.begin();
      link.hasBegun = true;
      if (prefix !== undefined && !reply.started) {
        for (const name of ["Content-MD5", "ETag"]) reply.removeHeader(name);
      }
      text = (prefix ?? "") + filtering.pass(text) + (isLast ? filtering.end() : "");
    }
    return text;
  }
}
