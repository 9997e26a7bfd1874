/** What the main thread is busy with other than Lua, where the profiler's thread can read it. */

/** The first, "lua", stands for all the rest. */
export const ACTIVITIES = [
  "lua",
  "sql",
  "shelves",
  "sockets",
  "commands",
  "sleep",
  "compiling",
] as const;

export type Activity = (typeof ACTIVITIES)[number];

/** One cell, which holds an index into `ACTIVITIES`. */
export const currentActivity: Int32Array = new Int32Array(new SharedArrayBuffer(4));

/** Counts the time that `body` takes as `activity`. It should not call back into Lua. */
export function during<T>(activity: Activity, body: () => T): T {
  const outer = currentActivity[0]!;
  currentActivity[0] = ACTIVITIES.indexOf(activity);
  try {
    return body();
  } finally {
    currentActivity[0] = outer;
  }
}
