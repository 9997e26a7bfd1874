/** `logging.socket` and `logging.email` */
import { index, isTruthy, LuaTable, optTable, tableOf } from "../../../lua/mod.ts";
import {
  callField,
  callMethod,
  copyInto,
  optionalText,
  requireTable,
} from "../../shared/objects.ts";
import { withConnection } from "../../socket/dial.ts";
import { catchExceptions, succeed } from "../../socket/exceptions.ts";
import { type Appender, layoutOf } from "./appender.ts";

/** The seconds that a silent log server may hold a script up. */
export const LOG_SERVER_TIMEOUT = 5;
const SMTP_OPTIONS = ["from", "rcpt", "server", "port", "user", "password", "domain", "create"];

export const SOCKET: Appender = {
  positional: ["hostname", "port", "logPattern"],
  open(options) {
    const layout = layoutOf(options);
    const [host, port] = [optionalText(options, "hostname"), optionalText(options, "port")];
    if (host === undefined || port === undefined) {
      return [undefined, "'hostname' and 'port' parameters are required"];
    }
    const destination = { host, port, timeout: LOG_SERVER_TIMEOUT, create: undefined };
    return (level, message) => {
      const text = layout(level, message);
      return catchExceptions(() =>
        withConnection(destination, (socket) => isTruthy(succeed(callMethod(socket, "send", text))))
      );
    };
  },
};

export const EMAIL: Appender = {
  open(options) {
    const missing = ["from", "rcpt"].find((name) => index(options, name) === undefined);
    if (missing !== undefined) return [undefined, `'${missing}' parameter is required`];
    const smtp = requireTable("socket.smtp");
    const layout = layoutOf(options);
    return (level, message) => {
      const headers = copyInto(new LuaTable(), optTable(index(options, "headers"), 1));
      const subject = optionalText(headers, "subject");
      if (subject !== undefined) {
        headers.set("subject", layout(level, message, subject).replace(/[\r\n\0]+/g, " "));
      }
      const [source] = callField(
        smtp,
        "message",
        tableOf({ headers, body: layout(level, message) }),
      );
      const mail = tableOf({ source });
      for (const name of SMTP_OPTIONS) mail.setField(name, index(options, name));
      const [ok, reason] = callField(smtp, "send", mail);
      return isTruthy(ok) || [undefined, reason];
    };
  },
};
