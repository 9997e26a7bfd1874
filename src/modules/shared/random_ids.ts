/** Identifiers with 128 bits from the system's random source. */

export function randomHex(): string {
  return crypto.getRandomValues(new Uint8Array(16)).toHex().toUpperCase();
}

/** For CGILua's older session API, in which an id is digits. */
export function randomDigits(): string {
  return BigInt(`0x${randomHex()}`).toString().padStart(39, "0");
}
