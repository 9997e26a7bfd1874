/** The failures of a store. Their `code` survives the bridge. */

/** `unavailable` means that the KV server does not answer, so a later attempt may succeed. */
type StorageErrorCode = "unavailable" | "busy" | "corrupt" | "refused" | "ENOENT";

export class StorageError extends Error {
  constructor(readonly code: StorageErrorCode, message: string) {
    super(message);
  }
}

export function corrupt(detail: string): StorageError {
  return new StorageError("corrupt", `the data is corrupt (${detail})`);
}

export function missing(): StorageError {
  return new StorageError("ENOENT", "No such file or directory");
}

export function lockTimeout(): StorageError {
  return new StorageError(
    "busy",
    "timed out waiting for its lock: another request is slow, or takes locks in the opposite order",
  );
}
