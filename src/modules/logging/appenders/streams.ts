/** The appenders that write to the standard streams and to the server's error log. */
import { currentState, index, runtimeError, tostring } from "../../../lua/mod.ts";
import { currentHost } from "../../host.ts";
import { callMethod, requireTable } from "../../shared/objects.ts";
import { type Appender, layoutOf } from "./appender.ts";

export const CONSOLE: Appender = {
  positional: ["logPattern"],
  open(options) {
    const destination = index(options, "destination") ?? "stdout";
    if (destination !== "stdout" && destination !== "stderr") {
      throw runtimeError(
        `destination parameter must be either 'stderr' or 'stdout', got: ${tostring(destination)}`,
      );
    }
    const layout = layoutOf(options);
    return (level, message) => {
      callMethod(index(requireTable("io"), destination), "write", layout(level, message));
      return true;
    };
  },
};

export const NGINX: Appender = {
  open(options) {
    // The error log dates its own lines.
    const layout = layoutOf(options, "%level %message");
    return (level, message) => {
      const { visit } = currentHost();
      const line = layout(level, message);
      if (visit !== undefined) visit.log(line);
      else currentState().stdio.writeError(line.endsWith("\n") ? line : `${line}\n`);
      return true;
    };
  },
};
