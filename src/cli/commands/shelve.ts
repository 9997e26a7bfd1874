/** `moongate shelve`: reading, backing up and restoring shelves. */
import { processStdio } from "../../lua/mod.ts";
import {
  exportShelf,
  getFromShelf,
  importShelf,
  lacksOwner,
  listShelf,
} from "../../modules/shelve/commands.ts";
import { LOCK, REPLACE } from "../own_flags.ts";
import { UsageError } from "../../system/usage_error.ts";
import { type CommandLine, expectOperands, isSwitchedOn } from "../settings/flags.ts";
import { loadSettings } from "../assembly.ts";
import { unknownName } from "../../system/text/suggest.ts";

type ShelfAction = (line: CommandLine) => void;

const { write, flush } = processStdio;

function onProgress(count: number): void {
  console.error(`${count} entries so far`);
}

const ACTIONS: ReadonlyMap<string, ShelfAction> = new Map(Object.entries<ShelfAction>({
  list(line) {
    const [, file] = expectOperands(line, 2, 2);
    listShelf(loadSettings(line.flags), file!, write);
  },
  get(line) {
    const [, file, key] = expectOperands(line, 3, 3);
    if (getFromShelf(loadSettings(line.flags), file!, key!, write)) return;
    throw new Error(`${file} has no key ${JSON.stringify(key)}`);
  },
  export(line) {
    const [, file] = expectOperands(line, 2, 2);
    const lock = isSwitchedOn(line, LOCK);
    exportShelf(loadSettings(line.flags), file!, write, { lock, onProgress });
  },
  import(line) {
    const [, file, dump] = expectOperands(line, 2, 3);
    const source = dump === "-" ? undefined : dump;
    const site = loadSettings(line.flags);
    const replace = isSwitchedOn(line, REPLACE);
    const count = importShelf(site, file!, source, { onProgress, replace });
    console.error(`Imported ${count} ${count === 1 ? "entry" : "entries"}`);
    if (lacksOwner(site, file!)) {
      console.error(
        `${file} belongs to root. If the site runs as another user, chown it to that user.`,
      );
    }
  },
}));

export function shelve(line: CommandLine): number {
  const [name = ""] = expectOperands(line, 1, Infinity);
  const action = ACTIONS.get(name);
  if (action === undefined) throw new UsageError(unknownName("action", name, [...ACTIONS.keys()]));
  action(line);
  flush();
  return 0;
}
