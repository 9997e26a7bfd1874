/** `hsminweb.response`: a plain table, which a template may change at will until it is sent. */
import { LuaTable, tableOf } from "../../lua/mod.ts";
import { tableIn, textOf } from "../../modules/shared/objects.ts";
import type { BufferedReply } from "../../web/replies/reply.ts";

export class Response {
  readonly table: LuaTable = tableOf({
    body: "",
    code: 200,
    headers: tableOf({ "Content-Type": "text/html" }),
  });

  constructor(private readonly reply: BufferedReply) {}

  get headers(): LuaTable {
    return tableIn(this.table.get("headers"), "hsminweb.response.headers");
  }

  append(text: string): void {
    this.table.setField("body", this.text("body") + text);
  }

  /** Leaves `body` empty. The code and the headers count only until the reply has started. */
  moveToReply(): void {
    const { reply } = this;
    if (!reply.started) {
      reply.setStatus(this.text("code"));
      for (const [key, value] of this.headers.entries()) {
        const name = textOf(key, "a header's name");
        reply.setHeader(name, textOf(value, `header '${name}'`));
      }
    }
    reply.write(this.text("body"));
    this.table.setField("body", "");
  }

  private text(field: string): string {
    return textOf(this.table.get(field), `hsminweb.response.${field}`);
  }
}
