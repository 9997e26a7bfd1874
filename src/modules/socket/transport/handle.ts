/** What TCP and UDP sockets have in common. */
import {
  addressOf,
  argumentError,
  checkString,
  currentState,
  encodeUtf8,
  type LuaFunction,
  optNumber,
  optString,
  type Results,
  typeError,
  type Userdata,
  type UserdataKind,
  type Value,
} from "../../../lua/mod.ts";
import { type Address, callNet, type Family, NetError } from "../../../system/net/mod.ts";
import { closeWhenCollected } from "../../shared/abandoned.ts";
import { Timeouts } from "./timeouts.ts";

/** Ids start above the standard streams, as scripts see them in place of descriptors. */
let lastId = 2;

export const SERVER_SIDE = "Moongate has only the client side of LuaSocket";

export abstract class Handle {
  /** Its name on the helper thread, while it is open there. */
  id: number | undefined = undefined;
  closed = false;
  readonly timeouts: Timeouts = new Timeouts();
  readonly options: Map<string, boolean> = new Map();
  private cancelRelease: (() => void) | undefined = undefined;

  constructor(public family: Family) {}

  /** As `tostring` shows it. */
  abstract readonly role: string;
  abstract readonly hasBuffered: boolean;
  abstract address(side: "local" | "remote"): Address;
  abstract applyOptions(): void;

  /** Takes an id, and arranges the release before anything is opened under it. */
  protected reserve(): number {
    if (this.closed) throw new NetError("closed");
    const state = currentState();
    // From now on `collectgarbage()` has something to close.
    state.observesCollector = true;
    this.cancelRelease = state.onClose(() => this.close());
    return this.id = ++lastId;
  }

  protected release(): void {
    const { id } = this;
    if (id !== undefined) attempt(() => void callNet("close", [id]));
    this.id = undefined;
    this.cancelRelease?.();
  }

  close(): void {
    this.closed = true;
    this.release();
  }
}

/** Turns a network failure into `nil, reason`. */
export function attempt(body: () => Results): Results {
  try {
    return body();
  } catch (error) {
    return [undefined, reasonOf(error)];
  }
}

/** Rethrows anything but a network failure. */
export function reasonOf(error: unknown): string {
  if (error instanceof NetError) return encodeUtf8(error.reason);
  throw error;
}

export function own<Socket extends Handle>(kind: UserdataKind<Socket>, socket: Socket): Userdata {
  const userdata = kind.create(socket);
  closeWhenCollected(userdata, socket);
  return userdata;
}

export function familyName(address: string): string {
  return address.includes(":") ? "inet6" : "inet";
}

const SERVICE_PORTS: Readonly<Record<string, number>> = { smtp: 25, http: 80, https: 443 };

export function portOf(given: string): number {
  const port = /^\d+$/.test(given) ? Number(given) : SERVICE_PORTS[given];
  if (typeof port === "number" && port <= 0xffff) return port;
  throw new NetError("service not supported for socket type");
}

/** The methods of every socket. `options` are those that `setoption` knows. */
export function commonMethods<Socket extends Handle>(
  kind: UserdataKind<Socket>,
  options: readonly string[],
): Record<string, LuaFunction> {
  const checkOptionName = (value: Value): string => {
    const name = checkString(value, 2);
    if (!options.includes(name)) throw argumentError(2, `unsupported option \`${name}'`);
    return name;
  };
  const nameOf = (side: "local" | "remote"): LuaFunction => (self) =>
    attempt(() => {
      const { address, port } = kind.check(self, 1).address(side);
      return [address, port, familyName(address)];
    });
  return {
    __tostring: (self) => `${kind.check(self, 1).role}: ${addressOf(self as Userdata)}`,
    close(self) {
      kind.check(self, 1).close();
      return 1;
    },
    dirty: (self) => kind.check(self, 1).hasBuffered,
    getfamily: (self) => kind.check(self, 1).family === 6 ? "inet6" : "inet4",
    getfd: (self) => kind.check(self, 1).id ?? -1,
    getoption: (self, name) => kind.check(self, 1).options.get(checkOptionName(name)) ?? false,
    getpeername: nameOf("remote"),
    getsockname: nameOf("local"),
    gettimeout(self) {
      const { block, total } = kind.check(self, 1).timeouts;
      return [block, total];
    },
    setoption(self, name, value) {
      const socket = kind.check(self, 1);
      const option = checkOptionName(name);
      if (typeof value !== "boolean") throw typeError(value, 3, "boolean");
      socket.options.set(option, value);
      return attempt(() => (socket.applyOptions(), 1));
    },
    settimeout(self, seconds, mode) {
      const letter = (optString(mode, 3) ?? "b")[0];
      if (!/^[brt]$/.test(letter ?? "")) throw argumentError(3, "invalid timeout mode");
      kind.check(self, 1).timeouts[letter === "b" ? "block" : "total"] = optNumber(seconds, 2) ??
        -1;
      return 1;
    },
  };
}
