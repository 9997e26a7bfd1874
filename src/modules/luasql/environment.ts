/** LuaSQL's environment objects. */
import type { LuaFunction, Results, Value } from "../../lua/mod.ts";
import type { Target } from "../../storage/sql/mod.ts";
import { closeWhenCollected } from "../shared/abandoned.ts";
import { connect } from "./connect.ts";
import { Connection, connectionMethods, type DriverTraits } from "./connection.ts";
import { failure, ObjectKind } from "./objects.ts";

export interface Driver extends DriverTraits {
  readonly product: string;
  /** What the message of a failed `connect` starts with. */
  readonly connectFailure: string;
  /** Reads the arguments of `env:connect`. */
  target(...values: Value[]): Target;
  /** The methods that its connections have besides, or in place of, the common ones. */
  extensions?(kind: ObjectKind<Connection>): Record<string, LuaFunction>;
}

/** The function that makes a driver's environments. */
export function environmentMaker(driver: Driver): LuaFunction {
  const connections = new ObjectKind<Connection>(
    driver.product,
    "connection",
    (kind) => ({ ...connectionMethods(kind, driver), ...driver.extensions?.(kind) }),
  );
  const environments = new ObjectKind<{ closed: boolean }>(
    driver.product,
    "environment",
    (kind) => ({
      close(self) {
        const environment = kind.check(self, 1);
        const wasOpen = !environment.closed;
        environment.closed = true;
        return wasOpen;
      },
      connect(self, ...values): Results {
        kind.open(self);
        try {
          const database = connect(driver.target(...values));
          const connection = connections.create(new Connection(database));
          closeWhenCollected(connection, database);
          return connection;
        } catch (thrown) {
          return failure(thrown, driver.connectFailure);
        }
      },
    }),
  );
  return () => environments.create({ closed: false });
}
